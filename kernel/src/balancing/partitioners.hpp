#pragma once

#include <vector>

#include "muwarp/comm/layout.hpp"
#include "naming/graph.hpp"
#include "naming/links.hpp"
#include "naming/placement.hpp"

/// Ways to choose a worker for each vertex of a graph that one rank holds. They know nothing of the run.
namespace muwarp::detail {

using Owners = std::vector<WorkerId>;

/// Balances cost and cuts little traffic: between ranks first, and then between each rank's threads.
/// Each split may be uneven by `tolerance`, as a share, and is the best of so many `tries` at least.
Owners partition_with_metis(const Graph& graph, Layout layout, double tolerance = 0.005, int tries = 1);

/// Sets of addresses that stay together.
struct Clusters {
    /// By address.
    std::vector<Address> number;
    std::vector<double> costs;
};

/// Joins what the shortest links join, as far as the balance allows.
Clusters join_short_links(const std::vector<double>& costs, std::vector<Link> links, WorkerId workers);

/// A new name for each part, by rank and then by thread, so that much stays where `present` has it.
Owners renaming_for(const Owners& parts, const Owners& present, Layout layout);

/// Pairs the most loaded worker with the least, the next with the next, and so on while a pair's loads
/// differ by more than `threshold`. In each pair it swaps the dearest processes of the one for the
/// cheapest of the other while that narrows the gap. Then it pairs them anew, until nothing moves.
Owners min_max_exchange(const std::vector<double>& costs, Owners owners, WorkerId workers, double threshold);

std::vector<double> loads_of(const std::vector<double>& costs, const Owners& owners, WorkerId workers);

}  // namespace muwarp::detail
