#include <metis.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <functional>
#include <map>
#include <numeric>
#include <stdexcept>

#include "balancing/partitioners.hpp"
#include "muwarp/comm/machine.hpp"

namespace muwarp::detail {
namespace {

/// METIS seeds the C library's generator and draws from it, and the model's driver may be using that.
class OwnRandomState {
public:
    OwnRandomState() : before_(initstate(1, state_.data(), state_.size())) {}
    OwnRandomState(const OwnRandomState&) = delete;
    OwnRandomState& operator=(const OwnRandomState&) = delete;
    ~OwnRandomState() { setstate(before_); }

private:
    alignas(std::int32_t) std::array<char, 128> state_{};
    char* before_;
};

/// Recursive bisection, done here so that it follows the ranks, and so that METIS never sees the cases
/// that it cannot take.
class Bisector {
public:
    Bisector(const Graph& graph, Layout layout, double tolerance, int tries)
        : owners(graph.size()),
          graph_(graph),
          layout_(layout),
          tolerance_(tolerance),
          tries_(tries),
          local_(graph.size(), -1) {}

    void assign(const std::vector<Address>& vertices, WorkerId first, WorkerId count) {
        if (count == 1 || vertices.size() <= 1) {
            for (const Address vertex : vertices) owners[vertex] = first;
            return;
        }
        const WorkerId left =
            count > layout_.threads ? count / layout_.threads / 2 * layout_.threads : count / 2;
        const double share = static_cast<double>(left) / count;
        std::vector<idx_t> sides =
            vertices.size() > 2 * std::size_t{count} ? by_metis(vertices, share) : std::vector<idx_t>{};
        // METIS may keep a few heavy vertices together, whatever the tolerance.
        std::vector<idx_t> even = by_weight(vertices, share);
        if (sides.empty() ||
            fullest(vertices, sides, share) > (1.1 + tolerance_) * fullest(vertices, even, share))
            sides = std::move(even);

        std::array<std::vector<Address>, 2> halves;
        for (std::size_t i = 0; i < vertices.size(); ++i)
            halves[sides[i] == 0 ? 0 : 1].push_back(vertices[i]);
        assign(halves[0], first, left);
        assign(halves[1], first + left, count - left);
    }

    Owners owners;

private:
    /// The load of the fuller side, for its share of the workers.
    [[nodiscard]] double fullest(const std::vector<Address>& vertices, const std::vector<idx_t>& sides,
                                 double share) const {
        std::array<double, 2> load{};
        for (std::size_t i = 0; i < vertices.size(); ++i)
            load[sides[i] == 0 ? 0 : 1] += graph_.weight(vertices[i]);
        return std::max(load[0] / share, load[1] / (1 - share));
    }

    /// Heaviest first, each to the side that it leaves least full.
    [[nodiscard]] std::vector<idx_t> by_weight(const std::vector<Address>& vertices, double share) const {
        std::vector<std::size_t> order(vertices.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, std::greater{},
                                 [&](std::size_t i) { return graph_.weight(vertices[i]); });
        std::vector<idx_t> sides(vertices.size());
        std::array<double, 2> load{};
        for (const std::size_t i : order) {
            const double weight = graph_.weight(vertices[i]);
            const bool goes_left = (load[0] + (weight / 2)) / share <= (load[1] + (weight / 2)) / (1 - share);
            sides[i] = goes_left ? 0 : 1;
            load[goes_left ? 0 : 1] += weight;
        }
        return sides;
    }

    /// Empty if the vertices have no edges between them.
    std::vector<idx_t> by_metis(const std::vector<Address>& vertices, double share) {
        for (std::size_t i = 0; i < vertices.size(); ++i) local_[vertices[i]] = static_cast<idx_t>(i);
        std::vector<idx_t> offsets{0};
        std::vector<idx_t> neighbours;
        std::vector<idx_t> edge_weights;
        std::vector<idx_t> weights;
        for (const Address vertex : vertices) {
            for (const Graph::Neighbour& neighbour : graph_.neighbours(vertex)) {
                if (local_[neighbour.address] < 0) continue;
                neighbours.push_back(local_[neighbour.address]);
                edge_weights.push_back(neighbour.weight);
            }
            if (neighbours.size() > INT32_MAX)
                throw std::length_error("the graph has more edges than METIS can take");
            offsets.push_back(static_cast<idx_t>(neighbours.size()));
            weights.push_back(graph_.weight(vertex));
        }
        for (const Address vertex : vertices) local_[vertex] = -1;
        if (neighbours.empty()) return {};

        std::array<idx_t, METIS_NOPTIONS> options{};
        METIS_SetDefaultOptions(options.data());
        options[METIS_OPTION_SEED] = 1;
        options[METIS_OPTION_UFACTOR] = static_cast<idx_t>(1000 * tolerance_);
        options[METIS_OPTION_NCUTS] = std::max(tries_, neighbours.size() < 200'000 ? 3 : 1);
        auto count = static_cast<idx_t>(vertices.size());
        idx_t constraints = 1;
        idx_t parts = 2;
        idx_t cut = 0;
        std::array<real_t, 2> shares{static_cast<real_t>(share), static_cast<real_t>(1 - share)};
        std::vector<idx_t> sides(vertices.size());
        const SignalBlock block(SIGTERM);  // METIS would take it for an error of its own
        const KeptHandler abort_handler(SIGABRT);
        const OwnRandomState random_state;
        const int status = METIS_PartGraphRecursive(
            &count, &constraints, offsets.data(), neighbours.data(), weights.data(), nullptr,
            edge_weights.data(), &parts, shares.data(), nullptr, options.data(), &cut, sides.data());
        if (status != METIS_OK)
            throw std::runtime_error(status == METIS_ERROR_MEMORY ? "METIS ran out of memory"
                                                                  : "METIS failed");
        return sides;
    }

    const Graph& graph_;
    Layout layout_;
    double tolerance_;
    int tries_;
    std::vector<idx_t> local_;  // a vertex's number in the subgraph at hand, or -1
};

/// A one-to-one renaming of `count` labels that takes the largest overlaps first.
std::vector<std::uint32_t> match(
    const std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint64_t>& overlaps, std::uint32_t count) {
    constexpr std::uint32_t unmatched = UINT32_MAX;
    std::vector<std::pair<std::pair<std::uint32_t, std::uint32_t>, std::uint64_t>> largest(overlaps.begin(),
                                                                                           overlaps.end());
    std::ranges::stable_sort(largest, std::greater{}, [](const auto& overlap) { return overlap.second; });
    std::vector<std::uint32_t> name(count, unmatched);
    std::vector<bool> taken(count);
    for (const auto& [pair, size] : largest) {
        if (name[pair.first] != unmatched || taken[pair.second]) continue;
        name[pair.first] = pair.second;
        taken[pair.second] = true;
    }
    std::uint32_t spare = 0;
    for (std::uint32_t& each : name) {
        if (each != unmatched) continue;
        while (taken[spare]) ++spare;
        each = spare++;
    }
    return name;
}

}  // namespace

Owners partition_with_metis(const Graph& graph, Layout layout, double tolerance, int tries) {
    std::vector<Address> all(graph.size());
    std::iota(all.begin(), all.end(), 0);
    Bisector bisector(graph, layout, tolerance, tries);
    bisector.assign(all, 0, layout.workers());
    return bisector.owners;
}

Owners renaming_for(const Owners& parts, const Owners& present, Layout layout) {
    using Overlaps = std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint64_t>;
    Overlaps of_ranks;
    for (std::size_t i = 0; i < parts.size(); ++i)
        ++of_ranks[{layout.rank_of(parts[i]), layout.rank_of(present[i])}];
    const std::vector<Rank> rank_for = match(of_ranks, layout.ranks);

    std::vector<Overlaps> of_threads(layout.ranks);
    for (std::size_t i = 0; i < parts.size(); ++i) {
        const Rank rank = layout.rank_of(parts[i]);
        if (rank_for[rank] == layout.rank_of(present[i]))
            ++of_threads[rank][{parts[i] % layout.threads, present[i] % layout.threads}];
    }
    std::vector<WorkerId> worker_for;
    for (Rank rank = 0; rank < layout.ranks; ++rank) {
        for (const std::uint32_t thread : match(of_threads[rank], layout.threads))
            worker_for.push_back(layout.first_of(rank_for[rank]) + thread);
    }
    return worker_for;
}

}  // namespace muwarp::detail
