#include "balancing/graph_share.hpp"

#include <algorithm>
#include <utility>

#include "engine/collectives.hpp"

namespace muwarp::detail {

GraphShare GraphShare::of(const Measurements& whole, const World& world) {
    const auto bound = [&](std::size_t count, Rank rank) { return count * rank / world.ranks(); };
    GraphShare share{static_cast<Address>(whole.costs.size()), {}, {}};
    for (std::size_t i = bound(share.size, world.rank()); i < bound(share.size, world.rank() + 1); ++i)
        share.costs.push_back({static_cast<Address>(i), whole.costs[i]});
    share.edges.assign(whole.edges.data() + bound(whole.edges.size(), world.rank()),
                       whole.edges.data() + bound(whole.edges.size(), world.rank() + 1));
    return share;
}

void GraphShare::add_prior(World& world, Address processes, double share_of_mean) {
    double own = 0;
    for (const Cost& cost : costs) own += cost.seconds;
    const double mean = sum_over_ranks(world, own) / std::max(processes, 1U);
    for (Cost& cost : costs) cost.seconds += cost.address < processes ? share_of_mean * mean : 0;
}

Measurements GraphShare::gathered(World& world) && {
    Measurements whole{std::vector<double>(world.rank() == 0 ? size : 0),
                       gather_items(world, std::move(edges))};
    for (const Cost& cost : gather_items(world, std::move(costs))) whole.costs[cost.address] += cost.seconds;
    return whole;
}

}  // namespace muwarp::detail
