// The shortest link that is cut bounds every LBTS round, so a weight on it would not do: it must stay whole.

#include <algorithm>
#include <functional>
#include <numeric>
#include <queue>

#include <boost/pending/disjoint_sets.hpp>

#include "balancing/partitioners.hpp"

namespace muwarp::detail {
namespace {

/// How much more than its share a worker may get, for the sake of longer rounds.
constexpr double tolerable_load = 1.15;

Clusters clusters_of(boost::disjoint_sets_with_storage<>& sets, const std::vector<double>& costs) {
    Clusters clusters{std::vector<Address>(costs.size()), {}};
    for (Address address = 0; address < costs.size(); ++address) {
        if (sets.find_set(address) != address) continue;
        clusters.number[address] = static_cast<Address>(clusters.costs.size());
        clusters.costs.push_back(0);
    }
    for (Address address = 0; address < costs.size(); ++address) {
        clusters.number[address] = clusters.number[sets.find_set(address)];
        clusters.costs[clusters.number[address]] += costs[address];
    }
    return clusters;
}

/// If the heaviest go first, each to the worker that has least.
double highest_load(std::vector<double> costs, WorkerId workers) {
    std::ranges::sort(costs, std::greater{});
    std::priority_queue loads(std::greater{}, std::vector<double>(workers));
    double highest = 0;
    for (const double cost : costs) {
        const double load = loads.top() + cost;
        loads.pop();
        loads.push(load);
        highest = std::max(highest, load);
    }
    return highest;
}

}  // namespace

// Joins links from the shortest up, and takes those within a factor of two as equally short.
Clusters join_short_links(const std::vector<double>& costs, std::vector<Link> links, WorkerId workers) {
    std::erase_if(links, [&](const Link& link) { return std::max(link.from, link.to) >= costs.size(); });
    std::ranges::sort(links, {}, &Link::delay);
    boost::disjoint_sets_with_storage<> sets(costs.size());
    Clusters best = clusters_of(sets, costs);
    const double most = tolerable_load * highest_load(costs, workers);
    for (auto next = links.begin(); next != links.end();) {
        const Ticks longer = std::max<Ticks>(2 * next->delay, 1);
        for (; next != links.end() && next->delay < longer; ++next) sets.union_set(next->from, next->to);
        Clusters larger = clusters_of(sets, costs);
        if (highest_load(larger.costs, workers) > most) break;
        best = std::move(larger);
    }
    return best;
}

}  // namespace muwarp::detail
