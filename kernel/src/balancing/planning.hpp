#pragma once

#include "balancing/graph_share.hpp"
#include "naming/links.hpp"
#include "naming/placement.hpp"

/// Choosing a worker for each address. Calls that take a World are collective, and all ranks get the same
/// plan. Rank 0 decides, on a graph that is first made small enough for it.
namespace muwarp::detail {

/// As `partition_with_metis`. It keeps together what the shortest links join, as far as the balance allows.
Assignment plan_with_metis(World& world, GraphShare graph, const Links& links, Layout crew,
                           double tolerance = 0.005);

/// As `min_max_exchange`. A worker's `costs` are all on one rank, side by side.
Assignment plan_by_min_max(World& world, const std::vector<Cost>& costs, const Placement& present,
                           double threshold);

/// Renames the workers of a plan, so that much stays where it is.
void relabel(Assignment& plan, const Placement& present);

/// Rank 0's, which must have the shape of the others'.
void broadcast_plan(World& world, Assignment& plan);

}  // namespace muwarp::detail
