#pragma once

#include <cstdint>

#include "schedule/list_schedule.hpp"
#include "schedule/operation_graph.hpp"

// Orientation and scheduling as integer linear programs. Both look only for what beats the
// heuristic, and give its result if they find nothing in `seconds` of wall-clock time. They throw
// an InputError if there is no solver, or the graph is too large.
namespace muwarp::cosim {

/// Whether CBC was found by the build, and can be loaded now.
bool has_exact_solver();

template <class T>
struct Exact {
    T best;
    bool optimal;  ///< Proved, to within one part in 100,000.
};

Exact<OperationGraph> orient_exactly(const OperationGraph& graph, double seconds);

/// Under the cost model of list_schedule.
Exact<Schedule> schedule_exactly(const OperationGraph& oriented, std::uint32_t cores, double sync_cost,
                                 double seconds);

}  // namespace muwarp::cosim
