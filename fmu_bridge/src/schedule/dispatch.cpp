#include "schedule/dispatch.hpp"

#include <algorithm>
#include <functional>
#include <queue>
#include <utility>

namespace muwarp::cosim::scheduling {
namespace {

/// Plays an allocation through: a core that is free takes its most urgent operation that is ready.
class Dispatcher {
public:
    Dispatcher(const Problem& problem, const Plan& plan, const std::vector<double>& urgency,
               Direction direction)
        : problem_(problem),
          core_(plan.core),
          urgency_(urgency),
          next_(direction == Direction::forward ? problem.after : problem.before),
          missing_(problem.size()),
          ready_(plan.cores),
          busy_(plan.cores) {
        const Neighbours& previous = direction == Direction::forward ? problem.before : problem.after;
        for (std::uint32_t i = 0; i < problem.size(); ++i) {
            missing_[i] = previous[i].size();
            if (missing_[i] == 0) release(i);
        }
    }

    /// The operations as they start.
    Order run() {
        Order order;
        order.reserve(problem_.size());
        for (double now = 0;;) {
            for (const std::uint32_t core : woken_) {
                if (!busy_[core] && !ready_[core].empty()) order.push_back(start_next(core, now));
            }
            woken_.clear();
            if (running_.empty()) return order;
            now = running_.top().first;
            while (!running_.empty() && running_.top().first == now) finish_next();
        }
    }

private:
    using Keyed = std::pair<double, std::uint32_t>;
    using LeastFirst = std::priority_queue<Keyed, std::vector<Keyed>, std::greater<>>;

    void release(std::uint32_t operation) {
        ready_[core_[operation]].emplace(-urgency_[operation], operation);
        woken_.push_back(core_[operation]);
    }

    std::uint32_t start_next(std::uint32_t core, double now) {
        const std::uint32_t operation = ready_[core].top().second;
        ready_[core].pop();
        busy_[core] = true;
        double end = now + problem_.cost[operation];
        for (const std::uint32_t j : problem_.before[operation]) {
            if (core_[j] != core) end += problem_.sync_cost;
        }
        running_.emplace(end, operation);
        return operation;
    }

    void finish_next() {
        const std::uint32_t operation = running_.top().second;
        running_.pop();
        busy_[core_[operation]] = false;
        woken_.push_back(core_[operation]);
        for (const std::uint32_t j : next_[operation]) {
            if (--missing_[j] == 0) release(j);
        }
    }

    const Problem& problem_;
    const Allocation& core_;
    const std::vector<double>& urgency_;
    const Neighbours& next_;
    std::vector<std::size_t> missing_;
    std::vector<LeastFirst> ready_;
    std::vector<bool> busy_;
    std::vector<std::uint32_t> woken_;
    LeastFirst running_;
};

}  // namespace

Plan earliest_start_plan(const Problem& problem, std::uint32_t cores, Allocation allocation) {
    Plan plan{cores, std::move(allocation), {}};
    std::vector<double> urgency = problem.tail;
    for (std::uint32_t i = 0; i < problem.size(); ++i) urgency[i] += problem.cost[i];
    plan.order = Dispatcher(problem, plan, urgency, Direction::forward).run();
    return plan;
}

Plan reordered(const Problem& problem, Plan plan) {
    Timing timing(problem, plan);
    Plan trial = plan;
    double shortest = timing.makespan;
    const auto try_order = [&](Order order) {
        trial.order = std::move(order);
        timing.measure(problem, trial);
        if (timing.makespan >= shortest * (1 - 1e-9)) return;
        shortest = timing.makespan;
        plan.order = trial.order;
    };
    constexpr int rounds = 2;
    for (int round = 0; round < rounds; ++round) {
        Order backwards = Dispatcher(problem, trial, timing.end, Direction::backward).run();
        std::ranges::reverse(backwards);
        std::vector<double> urgency(problem.size());
        for (std::uint32_t i = 0; i < problem.size(); ++i) urgency[backwards[i]] = problem.size() - i;
        try_order(std::move(backwards));
        try_order(Dispatcher(problem, trial, urgency, Direction::forward).run());
    }
    // A dispatcher never leaves a core idle, even for the moment until a cheap operation is ready.
    std::vector<double> earliest_end = problem.head;
    for (std::uint32_t i = 0; i < problem.size(); ++i) earliest_end[i] += problem.cost[i];
    try_order(topological_order(problem.after, earliest_end));
    return plan;
}

}  // namespace muwarp::cosim::scheduling
