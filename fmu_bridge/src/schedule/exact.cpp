#include "schedule/exact.hpp"

#include <algorithm>
#include <chrono>
#include <functional>
#include <utility>

#include "schedule/orientation.hpp"
#include "schedule/time_program.hpp"

namespace muwarp::cosim {
namespace scheduling {
namespace {

using Variable = TimeProgram::Variable;
using Sum = TimeProgram::Sum;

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

bool meets_bound(double length, double bound) {
    return length * (1 - 1e-5) <= bound;
}

void add_fmu_exclusion(TimeProgram& program, const Problem& problem) {
    for (std::uint32_t i = 0; i < problem.size(); ++i) {
        program.at_least({{1, program.end[i]}, {-1, program.start[i]}}, program.scaled(problem.cost[i]));
        for (const std::uint32_t j : problem.of_fmu[problem.fmu[i]]) {
            if (j < i && !program.precedes(i, j) && !program.precedes(j, i))
                program.at_least(program.offer_orders(i, j), 1);
        }
    }
}

/// For each operation, a binary for each core that it may take.
using CoreChoices = std::vector<std::vector<Variable>>;

// Cores are alike, so the k-th dearest operation needs only the first k of them.
CoreChoices add_core_choices(TimeProgram& program, const Problem& problem, std::uint32_t cores) {
    Order dearest = problem.topological;
    std::ranges::stable_sort(dearest, std::greater{}, [&](std::uint32_t i) { return problem.cost[i]; });
    CoreChoices on(problem.size());
    for (std::uint32_t rank = 0; rank < problem.size(); ++rank) {
        const std::uint32_t i = dearest[rank];
        Sum taken;
        for (std::uint32_t core = 0; core < std::min(cores, rank + 1); ++core) {
            on[i].push_back(program.binary());
            taken.push_back({1, on[i].back()});
        }
        program.at_least(taken, 1);
        for (IntegerProgram::Term& term : taken) term.factor = -1;
        program.at_least(taken, -1);
    }
    return on;
}

// Here an operation starts with its synchronisations, since they hold the core too.
void add_durations(TimeProgram& program, const Problem& problem, const CoreChoices& on, std::uint32_t cores) {
    std::vector<Sum> idle(cores, {{1, program.makespan}});
    for (std::uint32_t i = 0; i < problem.size(); ++i) {
        Sum duration{{1, program.end[i]}, {-1, program.start[i]}};
        for (std::size_t core = 0; core < on[i].size(); ++core) {
            idle[core].push_back({-program.scaled(problem.cost[i]), on[i][core]});
            if (problem.sync_cost == 0) continue;
            for (const std::uint32_t j : problem.before[i]) {
                const Variable synchronises = program.share();
                Sum sum{{1, synchronises}, {-1, on[i][core]}};
                if (core < on[j].size()) sum.push_back({1, on[j][core]});
                program.at_least(sum, 0);
                duration.push_back({-program.scaled(problem.sync_cost), synchronises});
                idle[core].push_back(duration.back());
            }
        }
        program.at_least(duration, program.scaled(problem.cost[i]));
    }
    for (const Sum& sum : idle) program.at_least(sum, 0);
}

void add_core_exclusion(TimeProgram& program, const CoreChoices& on) {
    for (std::uint32_t i = 0; i < on.size(); ++i) {
        for (std::uint32_t j = 0; j < i; ++j) {
            if (program.precedes(i, j) || program.precedes(j, i)) continue;
            const Sum orders = program.offer_orders(i, j);
            for (std::size_t core = 0; core < std::min(on[i].size(), on[j].size()); ++core) {
                Sum sum = orders;
                sum.insert(sum.end(), {{-1, on[i][core]}, {-1, on[j][core]}});
                program.at_least(sum, -1);
            }
        }
    }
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
    const Problem problem = orientation_problem(graph);
    if (meets_bound(length, problem.critical_path)) return {std::move(known), true};

    TimeProgram program(problem, length);
    add_fmu_exclusion(program, problem);
    const IntegerProgram::Solution solution = program.solve(Branching::free, time.left());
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
    add_core_exclusion(program, on);

    // Where cores are scarce their loads decide, so the dearest operations are best placed first.
    const Branching branching = cores < problem.of_fmu.size() ? Branching::in_order : Branching::free;
    const IntegerProgram::Solution solution = program.solve(branching, time.left());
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
