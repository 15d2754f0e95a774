#include "support/oracle.hpp"

#include <algorithm>
#include <stdexcept>

#include "naming/named_streams.hpp"
#include "naming/tie_order.hpp"

namespace oracle {
namespace {

constexpr std::uint64_t hosts_per_pool = 4096;
constexpr std::uint64_t outside = UINT32_MAX;
constexpr int first_priority = -128;

std::pair<Time, int> moment_of(const Order& order) {
    return {std::get<0>(order), std::get<1>(order)};
}

}  // namespace

std::uint64_t Simulation::address_of(ProcessId id) const {
    if (id < declared_) return id;
    const bool second_pool = ((id >> 62) & 1U) == 1 && pools_.size() == 2;
    return declared_ + (second_pool ? hosts_per_pool : 0) + (muwarp::detail::mix(id) % hosts_per_pool);
}

Order Simulation::under_tie_rule(Order order, ProcessId from, ProcessId to) const {
    using muwarp::detail::Address;
    using muwarp::detail::TieOrder;
    if (options_.ties == muwarp::Ties::sender) return order;
    auto& [time, depth, priority, sender, sequence] = order;
    const TieOrder lots(options_, static_cast<Address>(declared_ + (pools_.size() * hosts_per_pool)));
    const auto key = muwarp::detail::Key::make(
        static_cast<std::uint64_t>(time.ticks(options_.time_digits)), static_cast<std::uint64_t>(depth),
        static_cast<Priority>(priority), static_cast<Address>(sender), 0);
    const Address target =
        to == muwarp::no_process ? TieOrder::reflector : static_cast<Address>(address_of(to));
    sender = lots.key_for(key, from, target).sender();
    return order;
}

void Simulation::count(ProcessId id, const Order& order) {
    ++committed_;
    now_ = std::get<0>(order);
    const std::optional<Order> last = std::exchange(processes_.at(id).last_event, order);
    if (last && moment_of(*last) == moment_of(order) && std::get<2>(*last) == std::get<2>(order) &&
        std::get<1>(order) < 128)
        ++tied_;
}

void Simulation::admit(ProcessId id, Process process) {
    process.random = muwarp::Random(options_.seed, id, options_.time_digits);
    processes_.emplace(id, std::move(process));
}

void Simulation::call(ProcessId id, ProcessId sender, const Order& order, const Call& what) {
    Context context(*this, id, sender, order);
    try {
        what(context, processes_.at(id));
    } catch (const std::runtime_error&) {
        throw Failure{id, context.now()};
    }
    if (context.retired()) processes_.erase(id);
}

void Simulation::deliver(ProcessId id, ProcessId sender, const Order& order, const std::any& event) {
    if (!processes_.contains(id)) return;
    count(id, order);
    call(id, sender, order,
         [&](Context& context, Process& process) { process.on(context, process.state, event); });
}

void Simulation::start() {
    if (std::exchange(started_, true)) return;
    for (ProcessId id = 0; id < declared_; ++id) {
        call(id, muwarp::no_process, {Time{}, 0, first_priority, id, 0},
             [](Context& context, Process& process) { process.init(context, process.state); });
    }
}

void Simulation::send(ProcessId to, Time time, std::any event) {
    start();
    agenda_[under_tie_rule({time, 0, 0, outside, sequences_[outside]++}, muwarp::no_process, to)] =
        [this, to, event = std::move(event)](const Order& order) {
            deliver(to, muwarp::no_process, order, event);
        };
}

bool Simulation::run_until(Time time) {
    start();
    const auto end = [&] { return std::min(stop_, {options_.end, 0}); };
    const auto limit = [&] { return std::min(end(), {time, 0}); };
    while (!agenda_.empty() && moment_of(agenda_.begin()->first) < limit()) {
        const auto next = agenda_.extract(agenda_.begin());
        next.mapped()(next.key());
    }
    if (limit().first != Time::never()) now_ = limit().first;
    return limit() < end();
}

void Simulation::run() {
    run_until(Time::never());
    std::set<std::pair<std::uint64_t, ProcessId>> by_address;
    for (const auto& entry : processes_) by_address.emplace(address_of(entry.first), entry.first);
    for (const auto& [address, id] : by_address) {
        call(id, muwarp::no_process, {now_, 0, 0, address, 0},
             [](Context& context, Process& process) { process.finish(context, process.state); });
    }
}

std::uint32_t& Context::sequence() {
    return simulation_.sequences_[simulation_.address_of(self_)];
}

muwarp::Random& Context::random(const std::string& name) {
    const muwarp::Options& options = simulation_.options_;
    const muwarp::Random fresh = muwarp::detail::fresh_stream(
        options.seed, {self_, muwarp::detail::hash_name(name)}, options.time_digits);
    return simulation_.processes_.at(self_).streams.try_emplace(name, fresh).first->second;
}

Order Context::next_order(Time delay, int priority, ProcessId to) {
    return simulation_.under_tie_rule(next_plain_order(delay, priority), self_, to);
}

Order Context::next_plain_order(Time delay, int priority) {
    return {now() + delay, delay == Time{} ? std::get<1>(order_) + 1 : 0, priority,
            simulation_.address_of(self_), sequence()++};
}

std::pair<Time, int> Context::earliest_send(ProcessId to) const {
    const auto link = simulation_.links_.find({self_, to});
    const Time lookahead = link != simulation_.links_.end()
                               ? link->second
                               : simulation_.processes_.at(self_).declaration.lookahead;
    return {now() + lookahead, lookahead == Time{} ? std::get<1>(order_) + 1 : 0};
}

Handle Context::send(ProcessId to, Time delay, std::any event, Priority priority) {
    const Order order = next_order(delay, priority, to);
    simulation_.agenda_[order] = [&all = simulation_, to, from = self_, event = std::move(event)](
                                     const Order& due) { all.deliver(to, from, due, event); };
    return {order, simulation_.address_of(to)};
}

bool Context::retract(const Handle& handle) {
    if (!handle.order || *handle.order <= order_) return false;
    if (handle.address != simulation_.address_of(self_) &&
        moment_of(*handle.order) < earliest_send(handle.address))
        return false;
    simulation_.agenda_.erase(*handle.order);
    return true;
}

void Context::subscribe(Topic topic) {
    simulation_.agenda_[next_order({}, first_priority)] =
        [&all = simulation_, topic, id = self_](const Order& /*due*/) { all.subscribers_[topic].insert(id); };
}

void Context::unsubscribe(Topic topic) {
    simulation_.agenda_[next_order({}, first_priority)] =
        [&all = simulation_, topic, id = self_](const Order& /*due*/) { all.subscribers_[topic].erase(id); };
}

void Context::publish(Topic topic, Time delay, std::any event, Priority priority) {
    sequence() += (sequence() % 2) + 1;
    const Order plain = next_plain_order(delay, priority);
    simulation_.agenda_[simulation_.under_tie_rule(plain, self_, muwarp::no_process)] =
        [&all = simulation_, topic, from = self_, plain, event = std::move(event)](const Order& /*due*/) {
            std::map<Order, std::vector<ProcessId>> by_order;
            for (const ProcessId id : all.subscribers_[topic])
                by_order[all.under_tie_rule(plain, from, id)].push_back(id);
            for (const auto& each : by_order) {
                all.agenda_[each.first] = [&all, from, ids = each.second, event](const Order& due) {
                    for (const ProcessId id : ids) all.deliver(id, from, due, event);
                };
            }
        };
}

ProcessId Context::spawn_process(Time delay, const Process& process) {
    const std::uint64_t pool = process.declaration.mode == muwarp::Mode::optimistic ? 3 : 2;
    const ProcessId id = pool << 62 | simulation_.address_of(self_) << 32 | sequence();
    simulation_.agenda_[next_order(delay, first_priority, id)] = [&all = simulation_, id, from = self_,
                                                                  process](const Order& due) {
        all.admit(id, process);
        all.count(id, due);
        all.call(id, from, due, [](Context& context, Process& born) { born.init(context, born.state); });
    };
    return id;
}

void Context::retire() {
    if (simulation_.topics_ > 0) ++sequence();  // for the end of its subscriptions
    retired_ = true;
}

void Context::stop() {
    simulation_.stop_ = std::min(simulation_.stop_, earliest_send());
}

}  // namespace oracle
