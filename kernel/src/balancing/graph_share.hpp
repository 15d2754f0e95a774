#pragma once

#include <vector>

#include "muwarp/comm/world.hpp"
#include "naming/graph.hpp"

namespace muwarp::detail {

struct Cost {
    Address address = 0;
    double seconds = 0;
};

/// What one rank holds of a graph: any of its costs and edges. Those of all ranks add up to it. Calls that
/// take a World are collective.
struct GraphShare {
    /// The count of vertices. An edge to any other address is ignored.
    Address size = 0;
    std::vector<Cost> costs;
    std::vector<Edge> edges;

    /// An even share of a graph that every rank has.
    static GraphShare of(const Measurements& whole, const World& world);

    /// A process that happened to be idle in a short measurement is not free: each of the first `processes`
    /// gets this much more.
    void add_prior(World& world, Address processes, double share_of_mean);

    /// The whole on rank 0, and nothing elsewhere.
    [[nodiscard]] Measurements gathered(World& world) &&;
};

}  // namespace muwarp::detail
