#include <algorithm>
#include <functional>
#include <numeric>

#include "balancing/partitioners.hpp"

namespace muwarp::detail {
namespace {

// A swap narrows the gap by twice the difference of the two costs. Where no swap can, because all
// processes cost alike or the idle worker has none, the dearest that fit move without a partner.
void narrow(const std::vector<double>& costs, Owners& owners, std::vector<Address> high,
            std::vector<Address> low, WorkerId to, double gap) {
    const auto cost = [&](Address address) { return costs[address]; };
    std::ranges::sort(high, std::greater{}, cost);
    std::ranges::sort(low, {}, cost);
    const WorkerId from = owners[high.front()];
    auto cheapest = low.begin();
    for (const Address dear : high) {
        const bool swaps = cheapest != low.end() && 2 * cost(*cheapest) < cost(dear);
        const double shift = cost(dear) - (swaps ? cost(*cheapest) : 0);
        if (shift >= gap || shift <= 0) continue;
        if (swaps) owners[*cheapest++] = from;
        owners[dear] = to;
        gap -= 2 * shift;
    }
}

Owners exchange_in_pairs(const std::vector<double>& costs, Owners owners, WorkerId workers,
                         double threshold) {
    const std::vector<double> loads = loads_of(costs, owners, workers);
    std::vector<WorkerId> by_load(workers);
    std::iota(by_load.begin(), by_load.end(), 0);
    std::ranges::sort(by_load, {}, [&](WorkerId worker) { return loads[worker]; });
    std::vector<std::vector<Address>> members(workers);
    for (Address address = 0; address < owners.size(); ++address) members[owners[address]].push_back(address);

    for (WorkerId pair = 0; pair < workers / 2; ++pair) {
        const WorkerId low = by_load[pair];
        const WorkerId high = by_load[workers - 1 - pair];
        const double gap = loads[high] - loads[low];
        if (gap > threshold) narrow(costs, owners, members[high], members[low], low, gap);
    }
    return owners;
}

}  // namespace

std::vector<double> loads_of(const std::vector<double>& costs, const Owners& owners, WorkerId workers) {
    std::vector<double> loads(workers);
    for (std::size_t i = 0; i < owners.size(); ++i) loads[owners[i]] += costs[i];
    return loads;
}

Owners min_max_exchange(const std::vector<double>& costs, Owners owners, WorkerId workers, double threshold) {
    constexpr int most_passes = 16;
    for (int pass = 0; pass < most_passes; ++pass) {
        Owners next = exchange_in_pairs(costs, owners, workers, threshold);
        if (next == owners) break;
        owners = std::move(next);
    }
    return owners;
}

}  // namespace muwarp::detail
