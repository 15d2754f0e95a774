#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "muwarp/detail/frame.hpp"
#include "muwarp/detail/observe.hpp"
#include "muwarp/detail/value_type.hpp"
#include "muwarp/process.hpp"
#include "muwarp/random.hpp"
#include "muwarp/signal_table.hpp"
#include "muwarp/time.hpp"

namespace muwarp {

/// Names a sent event, to retract it. A default one names none.
class EventHandle {
public:
    EventHandle() = default;
    bool operator==(const EventHandle&) const = default;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& key_.time& key_.order& key_.rest& target_;
    }

private:
    friend class Context;
    EventHandle(const detail::Key& key, detail::Address target) : key_(key), target_(target) {}

    detail::Key key_{};
    std::uint64_t target_ = 0;
};

/// A handler's view of the simulation, valid during the call. All that is done through it is undone
/// if the event is rolled back. A call that breaks a rule has no effect, and fails the run if the
/// event commits.
class Context {
public:
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;
    ~Context() = default;

    [[nodiscard]] Time now() const {
        return Time::from_ticks(static_cast<std::int64_t>(frame_.event.time()), frame_.digits);
    }
    [[nodiscard]] ProcessId self() const { return frame_.self; }
    [[nodiscard]] ProcessId sender() const { return frame_.sender; }
    /// How many processes were declared. Spawned ones do not count.
    [[nodiscard]] std::uint64_t process_count() const { return frame_.process_count; }
    Random& random() { return frame_.random; }
    /// A further stream of this process. What it gives depends on the seed, the process's id and the name,
    /// and not on what other streams have given. The reference is valid during the call.
    Random& random(std::string_view name) { return named_stream(detail::hash_name(name)); }

    /// The processes, or the topic, added under this name. Throw InputError if there is none.
    [[nodiscard]] ProcessRange find(std::string_view name) const;
    [[nodiscard]] Topic topic(std::string_view name) const;
    /// The value given to Simulation::share.
    template <class T>
    [[nodiscard]] const T& shared() const {
        const std::uint32_t index = detail::type_index<T>;
        if (index >= frame_.shared.size() || !frame_.shared[index]) detail::throw_not_shared(typeid(T));
        return *static_cast<const T*>(frame_.shared[index].get());
    }

    /// `delay` is rounded up to the resolution. An event with no delay runs after its cause.
    template <class E>
    EventHandle send(ProcessId to, Time delay, E event, Priority priority = 0) {
        if constexpr (detail::fits_in_event<E>) {
            std::uint64_t bits = 0;
            if constexpr (!std::is_empty_v<E>) std::memcpy(&bits, &event, sizeof event);
            send_small(to, delay, bits, detail::payload_type<E>, priority);
        } else {
            send_boxed(to, delay, &event, detail::payload_type<E>, priority);
        }
        return {frame_.sent, frame_.sent_to};
    }
    /// Cancels an event, unless it is too late: it is not after the present one, or it is for another
    /// process and nearer than the lookahead, or the delay of the link to it. Returns false then, and for a
    /// default handle.
    bool retract(const EventHandle& handle);

    /// A subscription begins or ends like an event sent with no delay.
    void subscribe(Topic topic);
    void unsubscribe(Topic topic);
    /// Sends `event` to whoever subscribes to `topic` when it is due. `delay` is at least the lookahead.
    template <class E>
    void publish(Topic topic, Time delay, E event, Priority priority = 0) {
        static_assert(std::copy_constructible<E>, "a published event must be copyable");
        publish_boxed(topic, delay, &event, detail::payload_type<E>, priority);
    }

    /// Creates a process, of a type given to Simulation::allow_spawn. It begins after `delay`, which is
    /// at least the lookahead. Events that reach it earlier are dropped.
    template <class P>
    ProcessId spawn(Time delay, P process) {
        return spawn_boxed(delay, &process, typeid(P));
    }
    /// Ends this process when the handler returns. Events that reach it later are dropped.
    void retire();
    /// Ends the simulation, or this clone of it, at the present time plus this process's lookahead.
    void stop();
    /// Asks for a cut at the present time plus this process's lookahead, where the handler that was given to
    /// Simulation::on_decision gets `tag`.
    void decision_point(std::uint64_t tag = 0);

    /// Runs `action` once, when this event commits, on this process's worker. A process's actions run
    /// in event order. Its state may be further on by then, so capture by value. In a run that fails,
    /// some actions of later events may have run. With clones, it runs once for each that has the event.
    void on_commit(std::function<void()> action);
    /// These reach the Simulation's sinks once, at commit, in the order of all events.
    void log(std::string text);
    void record(std::string series, double value);
    /// Gives columns of the signal table their values from now on.
    void record(const SignalValues& values);

    /// Statistics, by name. They count once the event commits, are no part of the process's state, and reach
    /// the summary by themselves. NaN, or one name for two kinds, fails the run. A Time counts in seconds.
    void count(std::string_view name, double amount = 1, Per per = Per::model) {
        detail::observe<detail::StatisticKind::counter>(frame_, name, amount, {per});
    }
    void count(std::string_view name, Per per) { count(name, 1, per); }
    /// Gives the mean, the variance and the extremes.
    void tally(std::string_view name, double value, Per per = Per::model) {
        detail::observe<detail::StatisticKind::tally>(frame_, name, value, {per});
    }
    void tally(std::string_view name, Time value, Per per = Per::model) { tally(name, value.seconds(), per); }
    /// A tally with quantiles.
    void histogram(std::string_view name, double value, Per per = Per::model) {
        detail::observe<detail::StatisticKind::histogram>(frame_, name, value, {per});
    }
    void histogram(std::string_view name, Time value, Per per = Per::model) {
        histogram(name, value.seconds(), per);
    }
    /// This process holds `value` from now until it gives another, retires, or the run ends. Each value is
    /// weighted by the time for which it was held.
    void level(std::string_view name, double value, Per per = Per::model) {
        detail::observe<detail::StatisticKind::level>(frame_, name, value, {per});
    }

    /// Whether this call may be rolled back. It is for sparing a reverse handler the cost of a memo that
    /// no one will use: nothing that the process computes or sends may depend on it.
    [[nodiscard]] bool may_be_undone() const { return frame_.undoable; }

    /// For Rollback::incremental: keeps the value of a member, which is returned for changing.
    template <class T>
    T& save(T& member) {
        if (must_save(&member)) {
            frame_.on_rollback([&member, old = member]() mutable { put_back(member, old); });
        }
        return member;
    }
    /// The same for one element of a member. `container.at(index)` must exist.
    template <class Container, class Index>
    decltype(auto) save(Container& container, const Index& index) {
        using Element = typename decltype(element_of(container))::type;
        if (must_save(&container)) {
            frame_.on_rollback([&container, index, old = Element(container.at(index))]() mutable {
                put_back(container.at(index), old);
            });
        }
        return container.at(index);
    }

private:
    friend struct detail::Access;
    Context() = default;

    template <class Container>
    static auto element_of(Container& /*container*/) {
        if constexpr (requires { typename Container::mapped_type; }) {
            return std::type_identity<typename Container::mapped_type>{};
        } else {
            return std::type_identity<typename Container::value_type>{};
        }
    }

    // What is replaced may be broken, and an assignment would have to walk it.
    template <class Place, class T>
    static void put_back(Place&& place, T& old) {
        if constexpr (std::is_same_v<Place, T&> && !std::is_trivially_destructible_v<T> &&
                      !std::is_polymorphic_v<T>) {
            detail::discard(std::addressof(place), [](void* value) { static_cast<T*>(value)->~T(); });
            std::construct_at(std::addressof(place), std::move(old));
        } else {
            std::forward<Place>(place) = std::move(old);
        }
    }

    void send_small(ProcessId to, Time delay, std::uint64_t bits, const detail::ValueType& type,
                    Priority priority);
    void send_unusual(ProcessId to, Time delay, std::uint64_t bits, const detail::ValueType& type,
                      Priority priority);
    void send_boxed(ProcessId to, Time delay, void* event, const detail::ValueType& type, Priority priority);
    void publish_boxed(Topic topic, Time delay, void* event, const detail::ValueType& type,
                       Priority priority);
    ProcessId spawn_boxed(Time delay, void* process, const std::type_info& type);
    [[nodiscard]] bool must_save(const void* member) const;
    Random& named_stream(std::uint64_t name);

    detail::Frame frame_;
};

}  // namespace muwarp
