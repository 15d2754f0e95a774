#include "balancing/refinement.hpp"

#include <algorithm>
#include <numeric>

#include "muwarp/detail/mix.hpp"

namespace muwarp::detail {
namespace {

class Refiner {
public:
    Refiner(const SpreadGraph& graph, Owners& parts, Layout layout)
        : graph_(graph), parts_(parts), layout_(layout), to_part_(layout.workers()), to_rank_(layout.ranks) {}

    [[nodiscard]] std::vector<double> loads() const {
        std::vector<double> own(layout_.workers());
        for (Address index = 0; index < graph_.own(); ++index) own[parts_[index]] += graph_.weight(index);
        return sum_over_ranks(graph_.world(), std::move(own));
    }

    /// Ranks do not see each other's moves, so each fills only its share of a part's room.
    void pass(std::uint64_t number, double most_load) {
        room_ = loads();
        for (double& each : room_) each = (most_load - each) / graph_.world().ranks();
        for (Address index = 0; index < graph_.own(); ++index) {
            if (!is_at_border(index)) continue;
            // Two neighbours that move at once may spoil each other's gain. It is risked only for a gain.
            const bool is_sure = outranks_ghosts(index, number);
            if (is_sure || (mix(graph_.name(index), number / 2) + number) % 2 == 0) move(index, is_sure);
        }
        graph_.update_ghosts(parts_);
    }

    [[nodiscard]] double share_at_border() const {
        double count = 0;
        for (Address index = 0; index < graph_.own(); ++index) count += is_at_border(index) ? 1 : 0;
        return sum_over_ranks(graph_.world(), count) / graph_.vertices();
    }

private:
    [[nodiscard]] bool is_at_border(Address index) const {
        return std::ranges::any_of(graph_.neighbours(index),
                                   [&](const auto& each) { return parts_[each.index] != parts_[index]; });
    }

    [[nodiscard]] bool outranks_ghosts(Address index, std::uint64_t number) const {
        const auto lot = [&](Address each) { return mix(mix(graph_.name(each), ~number)); };
        return std::ranges::all_of(graph_.neighbours(index), [&, own = lot(index)](const auto& each) {
            return each.index < graph_.own() || lot(each.index) < own;
        });
    }

    void move(Address index, bool even_for_nothing) {
        const auto neighbours = graph_.neighbours(index);
        for (const auto [other, traffic] : neighbours) {
            to_part_[parts_[other]] += traffic;
            to_rank_[layout_.rank_of(parts_[other])] += traffic;
        }
        const auto pull = [&](WorkerId part) {
            return to_part_[part] + (2 * to_rank_[layout_.rank_of(part)]);
        };
        const WorkerId from = parts_[index];
        WorkerId best = from;
        for (const SpreadGraph::Neighbour& neighbour : neighbours) {
            const WorkerId part = parts_[neighbour.index];
            if (part == from || room_[part] < graph_.weight(index)) continue;
            if (pull(part) > pull(best) || (even_for_nothing && pull(part) == pull(best))) best = part;
        }
        for (const SpreadGraph::Neighbour& neighbour : neighbours)
            to_part_[parts_[neighbour.index]] = to_rank_[layout_.rank_of(parts_[neighbour.index])] = 0;
        room_[from] += graph_.weight(index);
        room_[parts_[index] = best] -= graph_.weight(index);
    }

    const SpreadGraph& graph_;
    Owners& parts_;
    Layout layout_;
    std::vector<double> room_;
    // The traffic of the vertex at hand.
    std::vector<float> to_part_;
    std::vector<float> to_rank_;
};

}  // namespace

void refine(const SpreadGraph& graph, Owners& parts, Layout layout, double tolerance) {
    Refiner refiner(graph, parts, layout);
    const std::vector<double> loads = refiner.loads();
    const double mean = std::accumulate(loads.begin(), loads.end(), 0.0) / layout.workers();
    const double most_load = std::max(std::ranges::max(loads), (1 + tolerance) * mean);
    // A thin border is ragged, and only many moves that gain nothing straighten it.
    const std::uint64_t passes = refiner.share_at_border() < 0.25 ? 40 : 8;
    for (std::uint64_t pass = 0; pass < passes; ++pass) refiner.pass(pass, most_load);
}

}  // namespace muwarp::detail
