#include "schedule/fmu_allocation.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <queue>
#include <utility>

namespace muwarp::cosim::scheduling {
namespace {

std::vector<double> fmu_loads(const Problem& problem) {
    std::vector<double> loads(problem.of_fmu.size());
    for (std::uint32_t i = 0; i < problem.size(); ++i) loads[problem.fmu[i]] += problem.cost[i];
    return loads;
}

Allocation per_operation(const Problem& problem, const std::vector<std::uint32_t>& core_of_fmu) {
    Allocation allocation(problem.size());
    for (std::uint32_t i = 0; i < problem.size(); ++i) allocation[i] = core_of_fmu[problem.fmu[i]];
    return allocation;
}

// The next FMU is the one with most arcs to those taken; in a tie, the one reached last.
std::vector<std::uint32_t> fmus_by_connection(const Problem& problem) {
    const auto count = static_cast<std::uint32_t>(problem.of_fmu.size());
    std::vector<std::uint32_t> order;
    std::vector<bool> taken(count);
    std::vector<std::size_t> pull(count);
    std::vector<std::uint32_t> reached;
    std::priority_queue<std::pair<std::size_t, std::size_t>> frontier;
    const auto reach = [&](std::uint32_t fmu) {
        if (taken[fmu]) return;
        frontier.emplace(pull[fmu]++, reached.size());
        reached.push_back(fmu);
    };
    for (std::uint32_t fmu = count; fmu-- > 0;) reach(fmu);
    while (order.size() < count) {
        const std::uint32_t fmu = reached[frontier.top().second];
        frontier.pop();
        if (taken[fmu]) continue;
        taken[fmu] = true;
        order.push_back(fmu);
        for (const std::uint32_t i : problem.of_fmu[fmu]) {
            for (const std::uint32_t j : problem.before[i]) reach(problem.fmu[j]);
            for (const std::uint32_t j : problem.after[i]) reach(problem.fmu[j]);
        }
    }
    return order;
}

}  // namespace

Allocation balanced_fmus(const Problem& problem, std::uint32_t cores) {
    const std::vector<double> loads = fmu_loads(problem);
    std::vector<std::uint32_t> fmus(loads.size());
    std::iota(fmus.begin(), fmus.end(), 0);
    std::ranges::stable_sort(fmus, std::greater{}, [&](std::uint32_t fmu) { return loads[fmu]; });
    using Loaded = std::pair<double, std::uint32_t>;
    std::priority_queue<Loaded, std::vector<Loaded>, std::greater<>> lightest;
    for (std::uint32_t core = 0; core < cores; ++core) lightest.emplace(0, core);
    std::vector<std::uint32_t> core_of_fmu(loads.size());
    for (const std::uint32_t fmu : fmus) {
        const auto [load, core] = lightest.top();
        lightest.pop();
        lightest.emplace(load + loads[fmu], core);
        core_of_fmu[fmu] = core;
    }
    return per_operation(problem, core_of_fmu);
}

Allocation connected_fmus(const Problem& problem, std::uint32_t cores) {
    const std::vector<double> loads = fmu_loads(problem);
    std::vector<std::uint32_t> core_of_fmu(loads.size());
    std::uint32_t core = 0;
    double given = 0;
    for (const std::uint32_t fmu : fmus_by_connection(problem)) {
        if (core + 1 < cores && given + loads[fmu] / 2 > problem.total_cost * (core + 1) / cores) ++core;
        core_of_fmu[fmu] = core;
        given += loads[fmu];
    }
    return per_operation(problem, core_of_fmu);
}

Allocation whole_occurrences(const Problem& problem, Allocation allocation) {
    for (const Order& operations : problem.of_fmu) {
        for (auto first = operations.begin(); first != operations.end();) {
            const auto last = std::find_if(first, operations.end(), [&](std::uint32_t i) {
                return problem.occurrence[i] != problem.occurrence[*first];
            });
            const std::uint32_t core = allocation[*std::ranges::max_element(
                first, last, {}, [&](std::uint32_t i) { return problem.cost[i]; })];
            for (; first != last; ++first) allocation[*first] = core;
        }
    }
    return allocation;
}

}  // namespace muwarp::cosim::scheduling
