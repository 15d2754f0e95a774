#pragma once

#include <vector>

#include "muwarp/comm/layout.hpp"
#include "naming/graph.hpp"
#include "naming/links.hpp"
#include "naming/placement.hpp"

/// Ways to choose a worker for each address. They know nothing of the run.
namespace muwarp::detail {

/// Balances cost and cuts little traffic: between ranks first, and then between each rank's threads.
/// Each split may be uneven by `tolerance`, as a share.
Owners partition_with_metis(const Graph& graph, Layout layout, double tolerance = 0.005);

/// The same, but it keeps together what the shortest links join, as far as the balance allows.
Owners partition_with_metis(const Measurements& measurements, const Links& links, Layout layout,
                            double tolerance = 0.005);

/// Renames the ranks of `parts`, and the threads within each, so that much stays where `present` has it.
Owners relabel(const Owners& parts, const Owners& present, Layout layout);

/// Pairs the most loaded worker with the least, the next with the next, and so on while a pair's loads
/// differ by more than `threshold`. In each pair it swaps the dearest processes of the one for the
/// cheapest of the other while that narrows the gap. Then it pairs them anew, until nothing moves.
Owners min_max_exchange(const std::vector<double>& costs, Owners owners, WorkerId workers, double threshold);

std::vector<double> loads_of(const std::vector<double>& costs, const Owners& owners, WorkerId workers);

}  // namespace muwarp::detail
