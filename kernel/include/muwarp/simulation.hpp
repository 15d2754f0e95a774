#pragma once

#include <cstdint>
#include <functional>
#include <future>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "muwarp/detail/process_type.hpp"
#include "muwarp/options.hpp"
#include "muwarp/process.hpp"
#include "muwarp/signal_table.hpp"
#include "muwarp/summary.hpp"

namespace muwarp {
namespace detail {
class Assembly;

template <class T, class Value, class Combine>
inline constexpr bool is_whole_sum =
    std::is_integral_v<T> && !std::is_same_v<T, bool> && std::is_integral_v<Value> &&
    sizeof(T) <= sizeof(std::uint64_t) &&
    (std::is_same_v<Combine, std::plus<>> || std::is_same_v<Combine, std::plus<T>>);
}  // namespace detail

/// Declares a model and drives it. Every rank makes the same calls in the same order, from one thread.
///
/// The first call that runs, sends or inspects builds the processes and calls their `init`; nothing
/// can be declared after it. Between runs the simulation stands at a cut: all before `now()` is
/// committed, and nothing after it has run.
///
/// A resumed driver may make the same calls as the first one did. Until its `run_until` has caught up
/// with the checkpoint, `send`, `record`, `for_each`, `branch` and `prune` change nothing, since the
/// checkpoint holds their effects.
class Simulation {
public:
    explicit Simulation(const Options& options = {});
    Simulation(Simulation&& other) noexcept;
    Simulation& operator=(Simulation&& other) noexcept;
    ~Simulation();

    [[nodiscard]] const Options& options() const;
    [[nodiscard]] std::uint32_t rank() const;
    [[nodiscard]] std::uint32_t ranks() const;

    /// Adds `count` default-constructed processes, or copies of `prototype`.
    template <class P>
    ProcessRange add(std::uint64_t count, const Declaration& declaration = {}) {
        constexpr bool has_default = requires(void* place) {
            new (place) P{};
        };
        static_assert(has_default,
                      "this process type has no default constructor: give 'add' a prototype to copy");
        return add_group(detail::process_type<P>(), count, declaration, [](void* place) {
            if constexpr (has_default) new (place) P{};
        });
    }
    template <class P>
    ProcessRange add(std::uint64_t count, const Declaration& declaration, P prototype) {
        return add_group(detail::process_type<P>(), count, declaration,
                         [prototype = std::move(prototype)](void* place) { new (place) P(prototype); });
    }
    /// Lets handlers create processes of this type with Context::spawn.
    template <class P>
    void allow_spawn(const Declaration& declaration = {}) {
        static_assert(
            detail::Portable<P> && std::copy_constructible<P>,
            "a spawned process must be copyable, and a plain struct or one with a 'serialize' member");
        static_assert(alignof(P) <= alignof(std::max_align_t), "a spawned process must not be over-aligned");
        add_spawnable(detail::process_type<P>(), declaration);
    }
    /// Tell `--partition metis` how much two processes talk, and how much work one is (1 by default).
    /// Only proportions matter. A model that declares neither is measured instead.
    void connect(ProcessId one, ProcessId other, double traffic = 1);
    void set_cost(ProcessId id, double cost);
    /// Declares a one-way link. A send along it has at least `least_delay`, in place of the sender's
    /// lookahead, which still holds for all else that the sender does. Only the links that cross between
    /// workers hold a run back, and placement avoids cutting short ones.
    void link(ProcessId from, ProcessId to, Time least_delay);
    Topic add_topic(std::string name = {});
    /// Adds a table of signals to the results. It is then what an `output` that ends in .csv holds.
    void add_signals(SignalTable table);
    /// Gives every handler read-only access to `value`, by its type, through Context::shared. Once for each
    /// type.
    template <class T>
    void share(T value) {
        add_shared(detail::type_index<T>, std::make_shared<const T>(std::move(value)));
    }
    template <class T>
    [[nodiscard]] const T& shared() const {
        return *static_cast<const T*>(find_shared(detail::type_index<T>, typeid(T)));
    }
    [[nodiscard]] ProcessRange find(std::string_view name) const;
    /// Throws an InputError that names `cause` if the ranks together do not have `bytes` of memory.
    void require_memory(double bytes, std::string_view cause) const;

    /// Where Context::log and Context::record lead. They are called on rank 0, on the driving thread.
    /// By default logs go to standard output.
    void on_log(std::function<void(Time, ProcessId, std::string_view text)> sink);
    void on_record(std::function<void(Time, ProcessId, std::string_view series, double value)> sink);
    /// Those two are for the original. These are called once for each clone, with what happens after it has
    /// branched.
    void on_log(std::function<void(CloneId, Time, ProcessId, std::string_view text)> sink);
    void on_record(std::function<void(CloneId, Time, ProcessId, std::string_view series, double value)> sink);
    /// Takes each row of the table of signals, with the time and values that `output` has for it. A clone
    /// gets those from its branching on. It is set before the simulation starts.
    void on_row(std::function<void(CloneId, Time, const SignalValues&)> sink);
    /// Called on every rank at the cut of a Context::decision_point, once for each clone that reached it,
    /// with that clone selected. It may do what the driver does between runs.
    void on_decision(std::function<void(Simulation&, ProcessId, std::uint64_t tag)> decide);
    /// Lets a steering command inject the event that `make(values)` returns. The command gives a number for
    /// each of `fields`, and `make` may refuse them with an InputError.
    template <class Make>
    void accept(const std::string& name, std::vector<std::string> fields, Make make) {
        using E = std::invoke_result_t<Make&, std::span<const double>>;
        add_accepted(name, detail::payload_type<E>, std::move(fields),
                     [make](Simulation& simulation, ProcessId to, Time time, std::span<const double> values) {
                         simulation.send(to, time, make(values));
                     });
    }

    /// Lets the model add to the summary, or put its own figures in it. It is called on every rank.
    void on_summary(std::function<void(Simulation&, Summary&)> amend);

    /// Runs the events before `time`, or before the end if that is earlier. Returns false once the
    /// simulation is over: at its end, or stopped by the model or a signal. Throws RunError if an event that
    /// commits fails.
    bool run_until(Time time);
    /// Runs to the end and calls every `finish`. Returns false if a signal stopped it short of that.
    bool run();
    [[nodiscard]] Time now() const;

    /// Makes a clone that has the same past as `parent`, and its own future. Throws an InputError if
    /// `most_clones` live already, or a process cannot be copied.
    CloneId branch(CloneId parent = 0, std::string name = {});
    /// Ends a clone without `finish`, and frees its memory. Its results so far stay.
    void prune(CloneId clone);
    /// The tree, by id.
    [[nodiscard]] std::vector<Clone> clones() const;
    /// Chooses the clone that `send`, `record`, `for_each`, `get`, `reduce`, `clocks`, `statistics` and
    /// `summary` concern. It is the original at first.
    void select(CloneId clone);
    [[nodiscard]] CloneId selected() const;

    /// Hands in a steering command, as JSON, for the next cut. Unlike all other calls it may come from any
    /// thread of rank 0, also during a run. It needs Options::steerable, or a control socket.
    std::future<std::string> steer(std::string command);

    /// Sends an event from outside, for `time`, which is not before `now()`.
    template <class E>
    void send(ProcessId to, Time time, E event, Priority priority = 0) {
        inject(to, time, &event, detail::payload_type<E>, priority);
    }
    /// Records signals from outside. `time` is not before that of any earlier record, nor after that of a
    /// later one. Only rank 0's call counts.
    void record(Time time, const SignalValues& values);
    /// Calls `visit(id, process)` on each living P of this rank. It may change the process.
    template <class P, class Visit>
    void for_each(Visit visit) {
        visit_all(typeid(P), [&](ProcessId id, void* state) { visit(id, *static_cast<P*>(state)); });
    }
    /// A copy of one process, on every rank.
    template <class P>
    P get(ProcessId id) {
        static_assert(detail::Portable<P>,
                      "'get' needs a process with a default constructor, which is a plain struct or has a "
                      "public 'serialize' member");
        if constexpr (detail::Portable<P>) return detail::decode<P>(fetch(typeid(P), id));
        __builtin_unreachable();
    }
    /// Folds `measure(process)` over every living P, on every rank. The order does not depend on layout,
    /// so neither does a floating-point sum. A sum of whole numbers needs no order, and is the fastest.
    template <class P, class T, class Measure, class Combine = std::plus<>>
    T reduce(T total, Measure measure, Combine combine = {}) {
        using Value = std::remove_cvref_t<std::invoke_result_t<Measure&, const P&>>;
        const auto value_of = [&](const void* state) -> decltype(auto) {
            return std::invoke(measure, *static_cast<const P*>(state));
        };
        if constexpr (detail::is_whole_sum<T, Value, Combine>) {
            return static_cast<T>(static_cast<std::uint64_t>(total) + sum(typeid(P), [&](const void* state) {
                                      return static_cast<std::uint64_t>(value_of(state));
                                  }));
        } else {
            constexpr bool have_one_size = std::is_trivially_copyable_v<Value>;
            fold(
                typeid(P), have_one_size,
                [&](const void* state, std::string& out) { detail::encode<Value>(value_of(state), out); },
                [&](std::string_view bytes) {
                    const std::size_t size = have_one_size ? sizeof(Value) : bytes.size();
                    for (std::size_t left = have_one_size ? bytes.size() / size : 1; left > 0; --left) {
                        total = combine(std::move(total), detail::decode<Value>(bytes.substr(0, size)));
                        bytes.remove_prefix(size);
                    }
                });
            return total;
        }
    }
    /// Rank 0's `value`, on every rank.
    template <class T>
    T broadcast(const T& value) {
        std::string bytes;
        if (rank() == 0) detail::encode(value, bytes);
        return detail::decode<T>(from_rank_zero(bytes));
    }
    /// Of the next event, stop or decision point, in any clone. Time::never() if none is left.
    Time next_event_time();
    /// For a declared process.
    Clocks clocks(ProcessId id);
    Summary summary();
    /// What has been observed before `now()`, sorted by name, on every rank.
    std::vector<Statistic> statistics();
    /// One of those. Throws an InputError if nothing has been observed under this name.
    Statistic statistic(std::string_view name);

private:
    friend struct detail::Access;
    explicit Simulation(std::unique_ptr<detail::Assembly> assembly);

    ProcessRange add_group(const detail::ProcessType& type, std::uint64_t count,
                           const Declaration& declaration, std::function<void(void*)> construct);
    void add_spawnable(const detail::ProcessType& type, const Declaration& declaration);
    void add_shared(std::uint32_t index, std::shared_ptr<const void> value);
    [[nodiscard]] const void* find_shared(std::uint32_t index, const std::type_info& type) const;
    void inject(ProcessId to, Time time, void* event, const detail::ValueType& type, Priority priority);
    void visit_all(const std::type_info& type, const std::function<void(ProcessId, void*)>& visit);
    void add_accepted(const std::string& name, const detail::ValueType& type, std::vector<std::string> fields,
                      std::function<void(Simulation&, ProcessId, Time, std::span<const double>)> send);
    std::string from_rank_zero(const std::string& bytes);
    std::string fetch(const std::type_info& type, ProcessId id);
    std::uint64_t sum(const std::type_info& type, const std::function<std::uint64_t(const void*)>& measure);
    void fold(const std::type_info& type, bool have_one_size,
              const std::function<void(const void*, std::string&)>& measure,
              const std::function<void(std::string_view)>& combine);

    std::unique_ptr<detail::Assembly> impl_;
};

}  // namespace muwarp
