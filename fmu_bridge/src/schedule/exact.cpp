#include "schedule/exact.hpp"

#include <algorithm>
#include <bitset>
#include <chrono>
#include <functional>
#include <ranges>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"
#include "schedule/integer_program.hpp"
#include "schedule/orientation.hpp"
#include "schedule/plan.hpp"

namespace muwarp::cosim {
namespace scheduling {
namespace {

using Variable = IntegerProgram::Variable;
using Sum = std::vector<IntegerProgram::Term>;

// Beyond these sizes the solver proves nothing, and its single steps outlast a time limit.
constexpr std::size_t most_exact_operations = 2000;
constexpr std::size_t most_constraints = 20'000;

[[noreturn]] void refuse_as_too_large(std::size_t operations) {
    throw InputError(fmt::format(
        "the graph of {} operations is too large for the exact solver, which takes at most {} operations "
        "and {} constraints: use the heuristic",
        operations, most_exact_operations, most_constraints));
}

class TimeAllowance {
public:
    explicit TimeAllowance(double seconds) : seconds_(seconds) {}

    double left() const {
        return seconds_ - std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
    }

private:
    double seconds_;
    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
};

/// What both programs share: starts, ends and arcs, under a makespan that beats a known one.
class TimeProgram {
public:
    TimeProgram(const Problem& problem, double to_beat) : problem_(problem), scale_(1000 / to_beat) {
        makespan = program_.real(0, horizon);
        for (std::uint32_t i = 0; i < problem.size(); ++i) {
            start.push_back(program_.real(earliest_start(i), latest_end(i) - scaled(problem.cost[i])));
            end.push_back(program_.real(earliest_start(i) + scaled(problem.cost[i]), latest_end(i)));
        }
        for (std::uint32_t i = 0; i < problem.size(); ++i) {
            for (const std::uint32_t j : problem.after[i]) at_least({{1, start[j]}, {-1, end[i]}}, 0);
            if (problem.after[i].empty()) at_least({{1, makespan}, {-1, end[i]}}, 0);
        }
    }

    /// The solver's tolerances are absolute, and would swallow microseconds.
    double scaled(double seconds) const { return seconds * scale_; }

    Variable binary() { return program_.binary(); }
    Variable share() { return program_.real(0, 1); }

    void at_least(const Sum& sum, double bound) {
        if (program_.constraints() == most_constraints) refuse_as_too_large(problem_.size());
        program_.at_least(sum, bound);
    }

    /// Adds to `choices` a binary that makes i end before j starts, unless there is no time for that.
    void offer_order(std::uint32_t i, std::uint32_t j, Sum& choices) {
        if (earliest_start(i) + scaled(problem_.cost[i] + problem_.cost[j]) > latest_end(j)) return;
        const double overlap = std::max(latest_end(i) - earliest_start(j), 0.0);
        choices.push_back({1, binary()});
        at_least({{1, start[j]}, {-1, end[i]}, {-overlap, choices.back().variable}}, -overlap);
    }

    IntegerProgram::Solution solve(double seconds) const { return program_.minimise(makespan, seconds); }

    /// By midpoints, which also place an operation of no cost between its neighbours.
    Order order_in(const std::vector<double>& values) const {
        std::vector<double> middle(problem_.size());
        for (std::uint32_t i = 0; i < problem_.size(); ++i) middle[i] = values[start[i]] + values[end[i]];
        return topological_order(problem_.after, middle);
    }

    Variable makespan;
    std::vector<Variable> start, end;

private:
    static constexpr double horizon = 999.99;

    double earliest_start(std::uint32_t i) const { return scaled(problem_.head[i]); }
    double latest_end(std::uint32_t i) const { return horizon - scaled(problem_.tail[i]); }

    const Problem& problem_;
    double scale_;
    IntegerProgram program_;
};

bool meets_bound(double length, double bound) {
    return length * (1 - 1e-5) <= bound;
}

/// Calls `visit` for each two operations with no path between them.
void for_unordered_pairs(const Problem& problem,
                         const std::function<void(std::uint32_t, std::uint32_t)>& visit) {
    std::vector<std::bitset<most_exact_operations>> reaches(problem.size());
    for (const std::uint32_t i : std::views::reverse(problem.topological)) {
        for (const std::uint32_t j : problem.after[i]) (reaches[i] |= reaches[j]).set(j);
    }
    for (std::uint32_t i = 0; i < problem.size(); ++i) {
        for (std::uint32_t j = 0; j < i; ++j) {
            if (!reaches[i][j] && !reaches[j][i]) visit(i, j);
        }
    }
}

// An operation starts no sooner than its FMU can have run all that must come before it. Orders
// that are only partly chosen let the relaxation overlook that.
void add_fmu_loads(TimeProgram& program, const Problem& problem) {
    for (std::uint32_t i = 0; i < problem.size(); ++i) {
        double work = 0;
        double first = problem.head[i];
        for (const std::uint32_t j : problem.before[i]) {
            if (problem.fmu[j] != problem.fmu[i]) continue;
            work += problem.cost[j];
            first = std::min(first, problem.head[j]);
        }
        if (first + work > problem.head[i])
            program.at_least({{1, program.start[i]}}, program.scaled(first + work));
    }
}

/// For each operation, a binary for each core that it may take.
using CoreChoices = std::vector<std::vector<Variable>>;

// Cores are alike, so the k-th dearest operation needs only the first k of them.
CoreChoices add_core_choices(TimeProgram& program, const Problem& problem, std::uint32_t cores) {
    Order dearest = problem.topological;
    std::ranges::stable_sort(dearest, std::greater{}, [&](std::uint32_t i) { return problem.cost[i]; });
    CoreChoices on(problem.size());
    std::vector<Sum> idle(cores, {{1, program.makespan}});
    for (std::uint32_t rank = 0; rank < problem.size(); ++rank) {
        const std::uint32_t i = dearest[rank];
        Sum taken;
        for (std::uint32_t core = 0; core < std::min(cores, rank + 1); ++core) {
            on[i].push_back(program.binary());
            taken.push_back({1, on[i].back()});
            idle[core].push_back({-program.scaled(problem.cost[i]), on[i].back()});
        }
        program.at_least(taken, 1);
        for (IntegerProgram::Term& term : taken) term.factor = -1;
        program.at_least(taken, -1);
    }
    for (const Sum& sum : idle) program.at_least(sum, 0);
    return on;
}

Variable add_crossing(TimeProgram& program, const std::vector<Variable>& from,
                      const std::vector<Variable>& to) {
    const Variable crosses = program.share();
    for (const auto& [here, there] : {std::pair(&from, &to), std::pair(&to, &from)}) {
        for (std::size_t core = 0; core < here->size(); ++core) {
            Sum sum{{1, crosses}, {-1, (*here)[core]}};
            if (core < there->size()) sum.push_back({1, (*there)[core]});
            program.at_least(sum, 0);
        }
    }
    return crosses;
}

// Here an operation starts with its synchronisations, since they hold the core too.
void add_durations(TimeProgram& program, const Problem& problem, const CoreChoices& on, std::uint32_t cores) {
    Sum all_idle{{static_cast<double>(cores), program.makespan}};
    for (std::uint32_t i = 0; i < problem.size(); ++i) {
        Sum duration{{1, program.end[i]}, {-1, program.start[i]}};
        for (const std::uint32_t j : problem.before[i]) {
            if (problem.sync_cost == 0) break;
            duration.push_back({-program.scaled(problem.sync_cost), add_crossing(program, on[j], on[i])});
            all_idle.push_back(duration.back());
        }
        program.at_least(duration, program.scaled(problem.cost[i]));
    }
    program.at_least(all_idle, program.scaled(problem.total_cost));
}

void add_core_exclusion(TimeProgram& program, const Problem& problem, const CoreChoices& on) {
    for_unordered_pairs(problem, [&](std::uint32_t i, std::uint32_t j) {
        Sum orders;
        program.offer_order(i, j, orders);
        program.offer_order(j, i, orders);
        for (std::size_t core = 0; core < std::min(on[i].size(), on[j].size()); ++core) {
            Sum sum = orders;
            sum.insert(sum.end(), {{-1, on[i][core]}, {-1, on[j][core]}});
            program.at_least(sum, -1);
        }
    });
}

}  // namespace
}  // namespace scheduling

Exact<OperationGraph> orient_exactly(const OperationGraph& graph, double seconds) {
    using namespace scheduling;
    require_solver();
    const TimeAllowance time(seconds);
    if (graph.operations.size() > most_exact_operations) refuse_as_too_large(graph.operations.size());
    OperationGraph known = orient(graph);
    const double length = critical_path(known);
    std::vector<Arc> arcs = graph.arcs;
    sort_and_merge(arcs);
    const Problem problem(graph, arcs, 0);
    if (meets_bound(length, problem.critical_path)) return {std::move(known), true};

    TimeProgram program(problem, length);
    for (std::uint32_t i = 0; i < problem.size(); ++i)
        program.at_least({{1, program.end[i]}, {-1, program.start[i]}}, program.scaled(problem.cost[i]));
    add_fmu_loads(program, problem);
    bool unbeatable = false;
    for_unordered_pairs(problem, [&](std::uint32_t i, std::uint32_t j) {
        if (problem.fmu[i] != problem.fmu[j]) return;
        Sum orders;
        program.offer_order(i, j, orders);
        program.offer_order(j, i, orders);
        unbeatable = unbeatable || orders.empty();
        program.at_least(orders, 1);
    });
    if (unbeatable) return {std::move(known), true};

    const IntegerProgram::Solution solution = program.solve(time.left());
    if (!solution.values.empty()) {
        OperationGraph found = oriented_along(graph, program.order_in(solution.values));
        if (critical_path(found) < length) known = std::move(found);
    }
    return {std::move(known), solution.complete};
}

Exact<Schedule> schedule_exactly(const OperationGraph& oriented, std::uint32_t cores, double sync_cost,
                                 double seconds) {
    using namespace scheduling;
    require_solver();
    const TimeAllowance time(seconds);
    if (oriented.operations.size() > most_exact_operations) refuse_as_too_large(oriented.operations.size());
    Schedule known = list_schedule(oriented, cores, sync_cost);
    const Problem problem = scheduling_problem(oriented, sync_cost);
    const std::uint32_t useful = std::clamp(problem.size(), 1U, cores);
    if (meets_bound(known.makespan, std::max(problem.critical_path, problem.total_cost / useful)))
        return {std::move(known), true};

    TimeProgram program(problem, known.makespan);
    const CoreChoices on = add_core_choices(program, problem, useful);
    add_durations(program, problem, on, useful);
    add_core_exclusion(program, problem, on);

    const IntegerProgram::Solution solution = program.solve(time.left());
    if (!solution.values.empty()) {
        Plan plan{useful, {}, program.order_in(solution.values)};
        for (const std::vector<Variable>& choices : on) {
            const auto chosen =
                std::ranges::max_element(choices, {}, [&](Variable v) { return solution.values[v]; });
            plan.core.push_back(static_cast<std::uint32_t>(chosen - choices.begin()));
        }
        Schedule found = to_schedule(problem, plan, cores);
        if (found.makespan < known.makespan) known = std::move(found);
    }
    return {std::move(known), solution.complete};
}

}  // namespace muwarp::cosim
