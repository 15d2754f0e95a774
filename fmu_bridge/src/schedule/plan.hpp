#pragma once

#include <cstdint>
#include <vector>

#include "schedule/list_schedule.hpp"
#include "schedule/precedence.hpp"

namespace muwarp::cosim::scheduling {

/// What heuristics and integer programs both solve. An operation holds its core for its cost, and
/// before that for sync_cost per predecessor on another core. Orientation is the case in which
/// each FMU has a core of its own and synchronisation is free.
struct Problem {
    /// Throws std::invalid_argument if the arcs have a cycle.
    Problem(const OperationGraph& graph, const std::vector<Arc>& arcs, double sync);

    std::uint32_t size() const { return static_cast<std::uint32_t>(cost.size()); }

    Neighbours before, after;
    double sync_cost;
    Order topological;
    std::vector<double> cost;
    std::vector<double> head, tail;  ///< The longest paths before and after an operation, without it.
    std::vector<std::uint32_t> fmu, occurrence;
    std::vector<Order> of_fmu;  ///< Each in topological order.
    double total_cost = 0;
    double critical_path = 0;
};

Problem orientation_problem(const OperationGraph& graph);

/// Within an FMU only the arcs between consecutive operations remain, since the others need no
/// synchronisation. One more, from its first operation to its last, charges for handing the FMU
/// back before the next hyper-step.
Problem scheduling_problem(const OperationGraph& oriented, double sync_cost);

/// The core of each operation.
using Allocation = std::vector<std::uint32_t>;

/// Each core runs its operations as they come in `order`. That is topological, so no plan deadlocks.
struct Plan {
    std::uint32_t cores;
    Allocation core;
    Order order;
};

/// The times of a plan in which nothing waits longer than it must.
class Timing {
public:
    Timing() = default;
    Timing(const Problem& problem, const Plan& plan) { measure(problem, plan); }

    /// Allocates nothing after the first call for a problem.
    void measure(const Problem& problem, const Plan& plan);

    /// Ends with the operation that ends last; each is the one that the next had to wait for.
    void critical_operations(Order& operations) const;

    std::vector<double> start, end;
    double makespan = 0;
    /// The makespan, plus a little for each synchronisation and each move of an FMU. Those cost
    /// cache misses too, and a gain smaller than the noise in measured costs is not worth them.
    double score = 0;

private:
    std::vector<std::uint32_t> awaited_, latest_on_core_;
    std::uint32_t last_ = none;
};

/// `cores` is at least plan.cores. The tables in use come first.
Schedule to_schedule(const Problem& problem, const Plan& plan, std::uint32_t cores);

}  // namespace muwarp::cosim::scheduling
