#pragma once

#include "schedule/operation_graph.hpp"

namespace muwarp::cosim {

/// Adds arcs so that each FMU's operations are totally ordered, with a short critical path. Every
/// operation but an FMU's first then has an arc from the one before it.
OperationGraph orient(OperationGraph graph);

/// The greatest sum of costs along a path.
double critical_path(const OperationGraph& graph);

}  // namespace muwarp::cosim
