#include "balancing/matching.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "muwarp/detail/mix.hpp"

namespace muwarp::detail {

Matching::Matching(const SpreadGraph& graph, double most_weight) : graph_(graph), mates_(graph.own(), alone) {
    constexpr int rounds = 5;
    std::vector<float> weights(graph.own());
    for (int round = 0; round < rounds; ++round) {
        // One that is taken is too heavy for any other.
        for (Address index = 0; index < graph.own(); ++index)
            weights[index] = mates_[index] == alone ? graph.weight(index) : INFINITY;
        graph.update_ghosts(weights);
        shake_hands(weights, most_weight);
    }
    pair_leftovers(most_weight);
}

// Both ends rate an edge alike, so the best one around is always chosen from both.
void Matching::shake_hands(const std::vector<float>& weights, double most_weight) {
    std::vector<Address> favourites(graph_.own(), alone);
    std::vector<Address> offers(graph_.own(), alone);
    for (Address index = 0; index < graph_.own(); ++index) {
        if (mates_[index] != alone) continue;
        std::pair<double, std::uint64_t> best{0, 0};
        for (const auto [other, traffic] : graph_.neighbours(index)) {
            if (weights[index] + weights[other] > most_weight) continue;
            const double rating =
                double{traffic} * traffic / std::max(double{weights[index]} * weights[other], 1e-30);
            if (rating < best.first) continue;
            const std::pair rated(rating, mix(mix(graph_.name(index)) + mix(graph_.name(other))));
            if (rated < best) continue;
            best = rated;
            offers[index] = graph_.name(favourites[index] = other);
        }
    }
    graph_.update_ghosts(offers);
    for (Address index = 0; index < graph_.own(); ++index) {
        if (favourites[index] != alone && offers[favourites[index]] == graph_.name(index))
            mates_[index] = favourites[index];
    }
}

// A vertex without edges has no one to ask, and a hub takes only one of those around it. If that leaves many,
// those with the same best neighbour pair up.
void Matching::pair_leftovers(double most_weight) {
    const double left =
        sum_over_ranks(graph_.world(), static_cast<double>(std::ranges::count(mates_, alone)));
    const bool are_many = left > 0.4 * graph_.vertices();
    // By that neighbour, and last for none.
    std::vector<Address> waiting(graph_.with_ghosts() + 1, alone);
    for (Address index = 0; index < graph_.own(); ++index) {
        const auto neighbours = graph_.neighbours(index);
        if (mates_[index] != alone || (!are_many && !neighbours.empty()) ||
            2 * graph_.weight(index) > most_weight)
            continue;
        Address& other =
            neighbours.empty()
                ? waiting.back()
                : waiting[std::ranges::max(neighbours, {}, &SpreadGraph::Neighbour::weight).index];
        if (other == alone) {
            other = index;
        } else {
            mates_[mates_[index] = std::exchange(other, alone)] = index;
        }
    }
}

// By chance, so that every rank keeps its share.
bool Matching::leads(Address index) const {
    if (mates_[index] == alone) return true;
    const Address one = graph_.name(index);
    const Address other = graph_.name(mates_[index]);
    return (one < other) == (mix(std::uint64_t{one} + other) % 2 == 0);
}

std::vector<Address> Matching::spread(const std::vector<Address>& of_pairs) const {
    std::vector<Address> values(graph_.own());
    for (Address index = 0, pair = 0; index < graph_.own(); ++index) {
        if (leads(index)) values[index] = of_pairs[pair++];
    }
    graph_.update_ghosts(values);
    for (Address index = 0; index < graph_.own(); ++index) {
        if (!leads(index)) values[index] = values[mates_[index]];
    }
    graph_.update_ghosts(values);
    return values;
}

SpreadGraph Matching::coarse_graph() const {
    Address count = 0;
    for (Address index = 0; index < graph_.own(); ++index) count += leads(index) ? 1 : 0;
    const std::vector<Address> counts = all_gather(graph_.world(), count);
    std::vector<Address> names(count);
    std::iota(names.begin(), names.end(),
              std::accumulate(counts.begin(), counts.begin() + graph_.world().rank(), Address{0}));
    return graph_.contracted(spread(names), count);
}

}  // namespace muwarp::detail
