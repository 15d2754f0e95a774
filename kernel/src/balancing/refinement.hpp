#pragma once

#include "balancing/partitioners.hpp"
#include "balancing/spread_graph.hpp"

namespace muwarp::detail {

/// Moves vertices to the parts that they talk to most. No part gets fuller than `tolerance` above the mean,
/// or than the fullest is. `parts` has the ghosts' too. Collective.
void refine(const SpreadGraph& graph, Owners& parts, Layout layout, double tolerance);

}  // namespace muwarp::detail
