#include "naming/graph.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <tuple>

#include <fmt/core.h>

namespace muwarp::detail {
namespace {

/// Whole numbers stay as they are if they fit. Otherwise the mean becomes a thousand, or as much as fits.
std::vector<std::int32_t> whole_weights(const std::vector<double>& weights) {
    constexpr double most_total = 1 << 28;
    if (weights.empty()) return {};
    const double largest = std::max(std::ranges::max(weights), 1e-300);
    double shares = 0;
    for (const double weight : weights) shares += weight / largest;
    const bool fit = shares * largest <= most_total &&
                     std::ranges::all_of(weights, [](double weight) { return weight == std::floor(weight); });
    const double new_largest =
        std::min(most_total, 1000 * static_cast<double>(weights.size())) / std::max(shares, 1.0);

    std::vector<std::int32_t> whole(weights.size());
    std::ranges::transform(weights, whole.begin(), [&](double weight) {
        return std::max(
            1, static_cast<std::int32_t>(std::lround(fit ? weight : weight / largest * new_largest)));
    });
    return whole;
}

/// In order, each from its lesser end, and with those between the same two merged.
std::vector<Edge> merged(const std::vector<Edge>& edges, std::size_t vertices) {
    std::vector<Edge> all;
    for (const Edge& edge : edges) {
        const auto [low, high] = std::minmax(edge.one, edge.other);
        if (low != high && high < vertices && edge.traffic > 0) all.push_back({low, high, edge.traffic});
    }
    const auto ends = [](const Edge& edge) { return std::uint64_t{edge.one} << 32 | edge.other; };
    std::ranges::sort(all, {}, ends);
    std::vector<Edge> distinct;
    for (const Edge& edge : all) {
        if (distinct.empty() || ends(distinct.back()) != ends(edge))
            distinct.push_back({edge.one, edge.other, 0});
        distinct.back().traffic = std::min(distinct.back().traffic + edge.traffic, 1e308);
    }
    return distinct;
}

}  // namespace

Graph::Graph(const Measurements& measurements)
    : weights_(whole_weights(measurements.costs)), offsets_(weights_.size() + 1) {
    const std::vector<Edge> edges = merged(measurements.edges, weights_.size());
    std::vector<double> traffic;
    for (const Edge& edge : edges) {
        traffic.push_back(edge.traffic);
        ++offsets_[edge.one + 1];
        ++offsets_[edge.other + 1];
    }
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());

    const std::vector<std::int32_t> edge_weights = whole_weights(traffic);
    std::vector<std::size_t> next = offsets_;
    neighbours_.resize(2 * edges.size());
    for (std::size_t i = 0; i < edges.size(); ++i) {
        neighbours_[next[edges[i].one]++] = {edges[i].other, edge_weights[i]};
        neighbours_[next[edges[i].other]++] = {edges[i].one, edge_weights[i]};
    }
}

std::string Graph::to_text() const {
    std::string text = fmt::format("{} {} 011\n", size(), neighbours_.size() / 2);
    for (Address address = 0; address < size(); ++address) {
        text += std::to_string(weight(address));
        for (const Neighbour& neighbour : neighbours(address))
            fmt::format_to(std::back_inserter(text), " {} {}", neighbour.address + 1, neighbour.weight);
        text += '\n';
    }
    return text;
}

}  // namespace muwarp::detail
