#pragma once

#include <vector>

#include "balancing/spread_graph.hpp"

namespace muwarp::detail {

/// Pairs vertices along heavy edges, also across ranks. One of each pair leads it. All calls are collective.
class Matching {
public:
    /// No pair weighs more than `most_weight`. The graph must outlive it.
    Matching(const SpreadGraph& graph, double most_weight);

    /// With a vertex for each pair, and for each that is alone.
    [[nodiscard]] SpreadGraph coarse_graph() const;
    /// Gives each vertex and ghost the value of its pair. `of_pairs` begins with those that this rank leads.
    [[nodiscard]] std::vector<Address> spread(const std::vector<Address>& of_pairs) const;

private:
    static constexpr Address alone = UINT32_MAX;

    void shake_hands(const std::vector<float>& weights, double most_weight);
    void pair_leftovers(double most_weight);
    [[nodiscard]] bool leads(Address index) const;

    const SpreadGraph& graph_;
    /// By index, an index.
    std::vector<Address> mates_;
};

}  // namespace muwarp::detail
