#pragma once

#include <any>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <muwarp/options.hpp>
#include <muwarp/process.hpp>
#include <muwarp/random.hpp>

/// A sequential simulator written from docs/modelling.md alone: one ordered map, no rollback, and none
/// of the kernel's queues or scheduling. It shares only Time, Random, the seeding of named streams and the
/// lots for random ties with the kernel.
namespace oracle {

using muwarp::Priority;
using muwarp::ProcessId;
using muwarp::Time;
using muwarp::Topic;

/// Time, depth, priority, the sender's address or lot, and its sequence number.
using Order = std::tuple<Time, int, int, std::uint64_t, std::uint32_t>;

struct Handle {
    std::optional<Order> order;
    std::uint64_t address = 0;
};

class Simulation;
class Context;

struct Process {
    std::any state;
    muwarp::Declaration declaration;
    std::function<void(Context&, std::any&)> init;
    std::function<void(Context&, std::any&)> finish;
    std::function<void(Context&, std::any&, const std::any&)> on;
    muwarp::Random random{0};
    std::map<std::string, muwarp::Random> streams{};
    std::optional<Order> last_event{};
};

template <class P, class... E>
Process make_process(P state, const muwarp::Declaration& declaration, muwarp::Events<E...> /*events*/) {
    return {.state = std::move(state),
            .declaration = declaration,
            .init = [](Context& context, std::any& self) { std::any_cast<P&>(self).init(context); },
            .finish = [](Context& context, std::any& self) { std::any_cast<P&>(self).finish(context); },
            .on =
                [](Context& context, std::any& self, const std::any& event) {
                    ((event.type() == typeid(E) ? static_cast<void>(std::any_cast<P&>(self).on(
                                                      context, std::any_cast<const E&>(event)))
                                                : void()),
                     ...);
                }};
}

/// What the first handler to throw was doing.
struct Failure {
    ProcessId process;
    Time time;
};

class Simulation {
public:
    /// Heeds the options that bear on the result.
    explicit Simulation(muwarp::Options options) : options_(std::move(options)) {}

    template <class P>
    void add(std::uint64_t count, const muwarp::Declaration& declaration) {
        for (; count > 0; --count) admit(declared_++, make_process(P{}, declaration, typename P::Events{}));
    }
    template <class P>
    void allow_spawn(const muwarp::Declaration& declaration) {
        spawnable_[typeid(P).name()] = declaration;
        pools_.insert(declaration.mode);
    }
    void link(ProcessId from, ProcessId to, Time least_delay) { links_[{from, to}] = least_delay; }
    Topic add_topic() { return Topic{topics_++}; }
    template <class T>
    void share(T value) {
        shared_ = std::move(value);
    }
    void on_log(std::function<void(Time, ProcessId, std::string_view)> sink) { log_ = std::move(sink); }

    bool run_until(Time time);
    void run();
    [[nodiscard]] Time now() const { return now_; }
    void send(ProcessId to, Time time, std::any event);
    template <class P, class Visit>
    void for_each(Visit visit) {
        start();
        for (auto& [id, process] : processes_) {
            if (P* state = std::any_cast<P>(&process.state)) visit(id, *state);
        }
    }
    [[nodiscard]] std::uint64_t committed() const { return committed_; }
    [[nodiscard]] std::uint64_t tied() const { return tied_; }

private:
    friend class Context;
    using Call = std::function<void(Context&, Process&)>;

    void start();
    void admit(ProcessId id, Process process);
    void call(ProcessId id, ProcessId sender, const Order& order, const Call& what);
    void deliver(ProcessId id, ProcessId sender, const Order& order, const std::any& event);
    [[nodiscard]] std::uint64_t address_of(ProcessId id) const;
    /// `to` is no_process for a subscription or a publication.
    [[nodiscard]] Order under_tie_rule(Order order, ProcessId from, ProcessId to) const;
    void count(ProcessId id, const Order& order);

    muwarp::Options options_;
    Time now_;
    bool started_ = false;
    std::pair<Time, int> stop_{Time::never(), 0};
    std::uint64_t declared_ = 0;
    std::uint64_t committed_ = 0;
    std::uint64_t tied_ = 0;
    std::uint32_t topics_ = 0;
    std::any shared_;
    std::function<void(Time, ProcessId, std::string_view)> log_;
    std::map<std::string, muwarp::Declaration> spawnable_;
    std::set<muwarp::Mode> pools_;
    std::map<ProcessId, Process> processes_;
    std::map<std::uint64_t, std::uint32_t> sequences_;  // by address
    std::map<std::pair<ProcessId, ProcessId>, Time> links_;
    std::map<Topic, std::set<ProcessId>> subscribers_;
    std::map<Order, std::function<void(const Order&)>> agenda_;
};

class Context {
public:
    Context(Simulation& simulation, ProcessId self, ProcessId sender, Order order)
        : simulation_(simulation), self_(self), sender_(sender), order_(std::move(order)) {}

    [[nodiscard]] Time now() const { return std::get<0>(order_); }
    [[nodiscard]] ProcessId self() const { return self_; }
    [[nodiscard]] ProcessId sender() const { return sender_; }
    [[nodiscard]] std::uint64_t process_count() const { return simulation_.declared_; }
    muwarp::Random& random() { return simulation_.processes_.at(self_).random; }
    muwarp::Random& random(const std::string& name);
    template <class T>
    [[nodiscard]] const T& shared() const {
        return std::any_cast<const T&>(simulation_.shared_);
    }

    Handle send(ProcessId to, Time delay, std::any event, Priority priority = 0);
    bool retract(const Handle& handle);
    void subscribe(Topic topic);
    void unsubscribe(Topic topic);
    void publish(Topic topic, Time delay, std::any event, Priority priority = 0);
    template <class P>
    ProcessId spawn(Time delay, P process) {
        return spawn_process(delay,
                             make_process(std::move(process), simulation_.spawnable_.at(typeid(P).name()),
                                          typename P::Events{}));
    }
    void retire();
    void stop();
    static void on_commit(const std::function<void()>& action) { action(); }
    void log(const std::string& text) const { simulation_.log_(now(), self_, text); }
    template <class... Arguments>
    static void save(const Arguments&... /*what*/) {}

    [[nodiscard]] bool retired() const { return retired_; }

private:
    Order next_plain_order(Time delay, int priority);
    Order next_order(Time delay, int priority, ProcessId to = muwarp::no_process);
    std::uint32_t& sequence();
    [[nodiscard]] std::pair<Time, int> earliest_send(ProcessId to = muwarp::no_process) const;
    ProcessId spawn_process(Time delay, const Process& process);

    Simulation& simulation_;
    ProcessId self_;
    ProcessId sender_;
    Order order_;
    bool retired_ = false;
};

}  // namespace oracle
