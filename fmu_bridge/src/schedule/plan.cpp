#include "schedule/plan.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <stdexcept>

namespace muwarp::cosim::scheduling {
namespace {

// A cost measured net of the clock's own overhead can come out below zero.
double usable_cost(double seconds) {
    return std::isfinite(seconds) && seconds > 0 ? seconds : 0;
}

}  // namespace

Problem::Problem(const OperationGraph& graph, const std::vector<Arc>& arcs, double sync)
    : before(graph.operations.size(), arcs, Direction::backward),
      after(graph.operations.size(), arcs, Direction::forward),
      sync_cost(usable_cost(sync)),
      topological(topological_order(after, std::vector<double>(after.size()))),
      head(after.size()),
      tail(after.size()) {
    if (topological.size() != after.size()) throw std::invalid_argument("the operation graph has a cycle");
    for (const Operation& operation : graph.operations) {
        cost.push_back(usable_cost(operation.cost));
        fmu.push_back(operation.fmu);
        occurrence.push_back(operation.occurrence);
        total_cost += cost.back();
        if (operation.fmu >= of_fmu.size()) of_fmu.resize(operation.fmu + 1);
    }
    for (const std::uint32_t i : topological) {
        of_fmu[fmu[i]].push_back(i);
        for (const std::uint32_t j : before[i]) head[i] = std::max(head[i], head[j] + cost[j]);
        critical_path = std::max(critical_path, head[i] + cost[i]);
    }
    for (const std::uint32_t i : std::views::reverse(topological)) {
        for (const std::uint32_t j : after[i]) tail[i] = std::max(tail[i], cost[j] + tail[j]);
    }
}

Problem orientation_problem(const OperationGraph& graph) {
    return {graph, graph.arcs, 0};
}

Problem scheduling_problem(const OperationGraph& oriented, double sync_cost) {
    const Problem whole = orientation_problem(oriented);
    std::vector<Arc> arcs = fmu_chains(oriented, whole.topological);
    for (const Arc arc : oriented.arcs) {
        if (whole.fmu[arc.from] != whole.fmu[arc.to]) arcs.push_back(arc);
    }
    sort_and_merge(arcs);
    for (const Order& operations : whole.of_fmu) {
        if (operations.size() > 1) arcs.push_back({operations.front(), operations.back()});
    }
    return {oriented, arcs, sync_cost};
}

void Timing::measure(const Problem& problem, const Plan& plan) {
    start.resize(problem.size());
    end.resize(problem.size());
    awaited_.resize(problem.size());
    latest_on_core_.assign(plan.cores, none);
    makespan = 0;
    last_ = none;
    double all_syncs = 0;
    double fmu_moves = 0;
    for (const std::uint32_t i : plan.order) {
        const std::uint32_t core = plan.core[i];
        std::uint32_t awaited = latest_on_core_[core];
        double time = awaited == none ? 0 : end[awaited];
        std::uint32_t syncs = 0;
        for (const std::uint32_t j : problem.before[i]) {
            if (plan.core[j] == core) continue;
            ++syncs;
            if (problem.fmu[j] == problem.fmu[i]) ++fmu_moves;
            if (end[j] > time) {
                time = end[j];
                awaited = j;
            }
        }
        start[i] = time + syncs * problem.sync_cost;
        end[i] = start[i] + problem.cost[i];
        awaited_[i] = awaited;
        latest_on_core_[core] = i;
        all_syncs += syncs;
        if (end[i] >= makespan) {
            makespan = end[i];
            last_ = i;
        }
    }
    score = makespan * (1 + 0.05 * fmu_moves / std::max(problem.size(), 1U)) +
            0.02 * all_syncs * problem.sync_cost / std::max(plan.cores, 1U);
}

void Timing::critical_operations(Order& operations) const {
    operations.clear();
    for (std::uint32_t i = last_; i != none; i = awaited_[i]) operations.push_back(i);
    std::ranges::reverse(operations);
}

Schedule to_schedule(const Problem& problem, const Plan& plan, std::uint32_t cores) {
    const Timing timing(problem, plan);
    Schedule schedule{std::vector<std::vector<Schedule::Entry>>(cores), timing.makespan};
    for (const std::uint32_t i : plan.order)
        schedule.cores[plan.core[i]].push_back({i, timing.start[i], timing.end[i]});
    std::ranges::stable_partition(schedule.cores, [](const auto& table) { return !table.empty(); });
    return schedule;
}

}  // namespace muwarp::cosim::scheduling
