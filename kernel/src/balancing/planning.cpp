#include "balancing/planning.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "balancing/matching.hpp"
#include "balancing/partitioners.hpp"
#include "balancing/refinement.hpp"
#include "muwarp/detail/mix.hpp"

namespace muwarp::detail {
namespace {

struct Move {
    Address address;
    WorkerId worker;
};

void make_moves(World& world, const std::vector<Move>& own, Assignment& plan) {
    announce(world, own, [&](const Move& move) { plan.set(move.address, move.worker); });
}

struct Goal {
    Layout crew;
    double tolerance;
    /// The vertices and edges that rank 0 may be given.
    double most_items;
};

Assignment on_rank_zero_with_metis(World& world, GraphShare graph, const Goal& goal, int tries = 1) {
    Assignment plan(graph.size, goal.crew.workers());
    Measurements whole = std::move(graph).gathered(world);
    on_rank_zero(world, [&] {
        const Graph for_metis(std::exchange(whole, {}));
        plan = Assignment(partition_with_metis(for_metis, goal.crew, goal.tolerance, tries),
                          goal.crew.workers());
    });
    broadcast_plan(world, plan);
    return plan;
}

/// For the graph's own vertices and its ghosts.
Owners partition_by_levels(const SpreadGraph& graph, const Goal& goal, double most_weight) {
    if (graph.vertices() + graph.edges() > goal.most_items) {
        const Matching matching(graph, most_weight);
        if (const SpreadGraph coarse = matching.coarse_graph(); coarse.vertices() < 0.95 * graph.vertices()) {
            Owners parts = matching.spread(partition_by_levels(coarse, goal, most_weight));
            refine(graph, parts, goal.crew, goal.tolerance);
            return parts;
        }
    }
    // What coarsening costs in quality is won back by the tries that it makes affordable.
    const int tries = graph.edges() < 1e6 ? 8 : 3;
    const Assignment plan = on_rank_zero_with_metis(graph.world(), graph.share(), goal, tries);
    Owners parts(graph.with_ghosts());
    for (Address index = 0; index < parts.size(); ++index) parts[index] = plan[graph.name(index)];
    return parts;
}

Assignment plan_without_links(World& world, GraphShare share, Layout crew, double tolerance) {
    // METIS takes about as much memory for an item as a rank does here for two.
    const double items = share.size + sum_over_ranks(world, static_cast<double>(share.edges.size()));
    const Goal goal{crew, tolerance, std::clamp(items / (2.0 * world.ranks()), 1e5, 4e6)};
    if (world.ranks() == 1 || items <= goal.most_items)
        return on_rank_zero_with_metis(world, std::move(share), goal);

    const SpreadGraph graph(world, std::move(share));
    double weight = 0;
    for (Address index = 0; index < graph.own(); ++index) weight += graph.weight(index);
    constexpr double least_for_each_worker = 64;
    const Owners parts = partition_by_levels(
        graph, goal, sum_over_ranks(world, weight) / crew.workers() / least_for_each_worker);
    std::vector<Move> moves(graph.own());
    for (Address index = 0; index < graph.own(); ++index) moves[index] = {graph.name(index), parts[index]};
    Assignment plan(graph.vertices(), crew.workers());
    make_moves(world, moves, plan);
    return plan;
}

/// Neighbouring processes of one worker, which move as one.
struct Bundle {
    WorkerId worker = 0;
    Address count = 0;
    double seconds = 0;
};

std::vector<Bundle> bundles_of(const std::vector<Cost>& costs, const Placement& present) {
    const double most = std::max((1U << 16) / present.workers(), 256U);
    std::vector<Bundle> totals(present.workers());
    for (const Cost& cost : costs) {
        Bundle& total = totals[present.owner_of(cost.address)];
        ++total.count;
        total.seconds += cost.seconds;
    }
    std::vector<Bundle> bundles;
    for (const Cost& cost : costs) {
        const WorkerId worker = present.owner_of(cost.address);
        if (bundles.empty() || bundles.back().worker != worker || totals[worker].count <= most ||
            bundles.back().seconds + cost.seconds > totals[worker].seconds / most)
            bundles.push_back({worker, 0, 0});
        ++bundles.back().count;
        bundles.back().seconds += cost.seconds;
    }
    return bundles;
}

}  // namespace

// Every rank holds all links, and so finds the same clusters for itself.
Assignment plan_with_metis(World& world, GraphShare graph, const Links& links, Layout crew,
                           double tolerance) {
    if (links.empty()) return plan_without_links(world, std::move(graph), crew, tolerance);
    std::vector<double> costs(graph.size);
    announce(world, graph.costs, [&](const Cost& cost) { costs[cost.address] = cost.seconds; });
    const Clusters clusters = join_short_links(costs, links.all(), crew.workers());
    GraphShare joined{static_cast<Address>(clusters.costs.size()), std::move(graph.costs),
                      std::move(graph.edges)};
    std::erase_if(joined.edges,
                  [&](const Edge& edge) { return std::max(edge.one, edge.other) >= costs.size(); });
    for (Cost& cost : joined.costs) cost.address = clusters.number[cost.address];
    for (Edge& edge : joined.edges)
        edge = {clusters.number[edge.one], clusters.number[edge.other], edge.traffic};

    const Assignment parts = plan_without_links(world, std::move(joined), crew, tolerance);
    Assignment plan(graph.size, crew.workers());
    for (Address address = 0; address < graph.size; ++address)
        plan.set(address, parts[clusters.number[address]]);
    return plan;
}

Assignment plan_by_min_max(World& world, const std::vector<Cost>& costs, const Placement& present,
                           double threshold) {
    const std::vector<Bundle> own = bundles_of(costs, present);
    std::vector<double> seconds;
    Owners owners;
    for (const Bundle& bundle : gather_items(world, own)) {
        seconds.push_back(bundle.seconds);
        owners.push_back(bundle.worker);
    }
    on_rank_zero(world, [&] { owners = min_max_exchange(seconds, owners, present.workers(), threshold); });
    owners = broadcast(world, owners);

    const std::vector<std::size_t> counts = all_gather(world, own.size());
    std::size_t number = std::accumulate(counts.begin(), counts.begin() + world.rank(), std::size_t{0});
    std::vector<Move> moves;
    auto next = costs.begin();
    for (const Bundle& bundle : own) {
        const WorkerId worker = owners[number++];
        for (const auto end = next + bundle.count; next != end; ++next) {
            if (worker != bundle.worker) moves.push_back({next->address, worker});
        }
    }
    Assignment plan = present.owners();
    make_moves(world, moves, plan);
    return plan;
}

// A sample of the addresses tells enough.
void relabel(Assignment& plan, const Placement& present) {
    const auto size = static_cast<Address>(plan.size());
    const Address count = std::min(size, (1U << 16) + (64 * present.workers()));
    Owners parts(count);
    Owners now(count);
    for (Address i = 0; i < count; ++i) {
        const Address address = count == size ? i : static_cast<Address>(mix(i) % size);
        parts[i] = plan[address];
        now[i] = present.owner_of(address);
    }
    const Owners names = renaming_for(parts, now, present.crew());
    for (Address address = 0; address < size; ++address) plan.set(address, names[plan[address]]);
}

void broadcast_plan(World& world, Assignment& plan) {
    plan.bytes() = world.broadcast(std::move(plan.bytes()));
}

}  // namespace muwarp::detail
