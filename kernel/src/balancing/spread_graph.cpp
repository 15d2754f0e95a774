#include "balancing/spread_graph.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "muwarp/detail/mix.hpp"

namespace muwarp::detail {
namespace {

/// The mean count of neighbours past which a coarse graph is thinned out.
constexpr double most_degree = 24;

template <class T>
std::vector<std::string> exchange_items(World& world, const std::vector<std::vector<T>>& to_each) {
    std::vector<std::string_view> bytes(to_each.size());
    std::ranges::transform(to_each, bytes.begin(), raw_bytes<T>);
    return exchange_in_slices(world, bytes);
}

/// What brings the largest of all ranks' to 1, so that any scale fits a float.
template <class T>
double scale_for(World& world, const std::vector<T>& items, double T::*value) {
    double largest = 1e-300;
    for (const T& item : items) largest = std::max(largest, item.*value);
    return 1 / std::ranges::max(all_gather(world, largest));
}

}  // namespace

SpreadGraph::SpreadGraph(World& world, Address count) : world_(&world), starts_{0}, weights_(count) {
    for (const Address each : all_gather(world, count)) starts_.push_back(starts_.back() + each);
}

SpreadGraph::SpreadGraph(World& world, GraphShare share)
    : SpreadGraph(world, (share.size / world.ranks()) + (world.rank() < share.size % world.ranks() ? 1 : 0)) {
    const double cost_scale = scale_for(world, share.costs, &Cost::seconds);
    const double traffic_scale = scale_for(world, share.edges, &Edge::traffic);
    Arcs arcs(world.ranks());
    const auto add = [&](Address from, Address to, double weight) {
        arcs[rank_of(from)].push_back({from, to, static_cast<float>(std::max(weight, 1e-12))});
    };
    for (const Cost& cost : share.costs) add(cost.address, cost.address, cost.seconds * cost_scale);
    for (const Edge& edge : share.edges) {
        if (edge.one == edge.other || std::max(edge.one, edge.other) >= share.size || edge.traffic <= 0)
            continue;
        add(edge.one, edge.other, edge.traffic * traffic_scale);
        add(edge.other, edge.one, edge.traffic * traffic_scale);
    }
    share = {};
    take_arcs(std::move(arcs));
    find_ghosts();
}

SpreadGraph SpreadGraph::contracted(const std::vector<Address>& into, Address count) const {
    SpreadGraph coarse(*world_, count);
    Arcs arcs(world_->ranks());
    for (Address index = 0; index < own(); ++index) {
        const Address from = into[index];
        std::vector<Arc>& out = arcs[coarse.rank_of(from)];
        out.push_back({from, from, weights_[index]});
        for (const Neighbour& neighbour : neighbours(index)) {
            if (const Address to = into[neighbour.index]; to != from)
                out.push_back({from, to, neighbour.weight});
        }
    }
    coarse.take_arcs(std::move(arcs));
    coarse.thin_out();
    coarse.find_ghosts();
    return coarse;
}

Rank SpreadGraph::rank_of(Address name) const {
    return static_cast<Rank>(std::ranges::upper_bound(starts_, name) - starts_.begin() - 1);
}

/// `keep(index, neighbour, last)` may change the neighbour, or the last one of that vertex that was kept.
template <class Keep>
void SpreadGraph::filter(const Keep& keep) {
    std::size_t kept = 0;
    for (Address index = 0; index < own(); ++index) {
        for (std::size_t next = std::exchange(offsets_[index], kept); next < offsets_[index + 1]; ++next) {
            Neighbour* const last = kept > offsets_[index] ? &neighbours_[kept - 1] : nullptr;
            if (keep(index, neighbours_[next], last)) neighbours_[kept++] = neighbours_[next];
        }
    }
    neighbours_.resize(offsets_.back() = kept);
    edges_ = sum_over_ranks(*world_, static_cast<double>(kept)) / 2;
}

void SpreadGraph::take_arcs(Arcs arcs) {
    std::vector<std::string> arrived = exchange_items(*world_, std::exchange(arcs, {}));
    offsets_.assign(own() + 1, 0);
    for (const std::string& piece : arrived) {
        for (Bytes bytes = bytes_of(piece); !bytes.empty();) {
            if (const auto arc = take<Arc>(bytes); arc.from != arc.to) ++offsets_[arc.from - first()];
        }
    }
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    neighbours_.resize(offsets_.back());
    for_each_item<Arc>(std::move(arrived), [&](const Arc& arc) {
        if (arc.from == arc.to) {
            weights_[arc.from - first()] += arc.weight;
        } else {
            neighbours_[--offsets_[arc.from - first()]] = {arc.to, arc.weight};
        }
    });
    for (Address index = 0; index < own(); ++index)
        std::ranges::sort(std::span(neighbours_).subspan(offsets_[index], neighbours(index).size()), {},
                          &Neighbour::index);
    filter([](Address /*index*/, const Neighbour& next, Neighbour* last) {
        if (last == nullptr || last->index != next.index) return true;
        last->weight += next.weight;
        return false;
    });
}

// A light edge survives with a chance in proportion to its weight. Both of its ends toss the same coin.
void SpreadGraph::thin_out() {
    if (2 * edges_ <= most_degree * vertices()) return;
    double total = 0;
    for (const Neighbour& neighbour : neighbours_) total += neighbour.weight;
    const auto light = static_cast<float>(sum_over_ranks(*world_, total) / (most_degree * vertices()));
    filter([&](Address index, Neighbour& next, Neighbour* /*last*/) {
        const Address one = first() + index;
        const std::uint64_t coin = mix(mix(std::min(one, next.index), vertices()), std::max(one, next.index));
        const bool stays = next.weight > light * static_cast<float>(coin >> 40) / (1U << 24);
        next.weight = std::max(next.weight, light);
        return stays;
    });
}

// A bit for each vertex of the graph, and a count for each word of them, is far faster than a search.
void SpreadGraph::find_ghosts() {
    neighbours_.shrink_to_fit();
    constexpr Address word = 64;
    std::vector<std::uint64_t> seen((vertices() / word) + 1);
    for (const Neighbour& neighbour : neighbours_) {
        if (neighbour.index - first() >= own())
            seen[neighbour.index / word] |= std::uint64_t{1} << (neighbour.index % word);
    }
    std::vector<Address> before(seen.size());
    std::vector<std::vector<Address>> asked(world_->ranks());
    for (Address at = 0; at < seen.size(); ++at) {
        before[at] = with_ghosts();
        for (std::uint64_t bits = seen[at]; bits != 0; bits &= bits - 1) {
            ghosts_.push_back((at * word) + static_cast<Address>(std::countr_zero(bits)));
            asked[rank_of(ghosts_.back())].push_back(ghosts_.back());
        }
    }
    for (Neighbour& neighbour : neighbours_) {
        const Address name = neighbour.index;
        const std::uint64_t lower = seen[name / word] & ((std::uint64_t{1} << (name % word)) - 1);
        neighbour.index = name - first() < own()
                              ? name - first()
                              : before[name / word] + static_cast<Address>(std::popcount(lower));
    }
    for (const std::string& piece : exchange_items(*world_, asked)) {
        std::vector<Address>& wanted = wanted_.emplace_back();
        for (Bytes bytes = bytes_of(piece); !bytes.empty();) wanted.push_back(take<Address>(bytes) - first());
    }
}

GraphShare SpreadGraph::share() const {
    GraphShare share{vertices(), {}, {}};
    for (Address index = 0; index < own(); ++index) {
        share.costs.push_back({name(index), weights_[index]});
        for (const Neighbour& neighbour : neighbours(index)) {
            if (name(index) < name(neighbour.index))
                share.edges.push_back({name(index), name(neighbour.index), neighbour.weight});
        }
    }
    return share;
}

}  // namespace muwarp::detail
