#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "balancing/graph_share.hpp"
#include "engine/collectives.hpp"

namespace muwarp::detail {

/// A graph of which each rank holds a range of vertices with all their edges. A rank indexes its own vertices
/// from 0, and after them their neighbours on other ranks, the *ghosts*. All but the accessors is collective.
class SpreadGraph {
public:
    struct Neighbour {
        Address index;
        float weight;
    };

    explicit SpreadGraph(World& world, GraphShare share);

    /// Merges each vertex into the one that `into` names, for ghosts too. This rank is to hold `count` of
    /// those, after those of the ranks before it. A dense result is thinned out, with the same cuts on
    /// average.
    [[nodiscard]] SpreadGraph contracted(const std::vector<Address>& into, Address count) const;

    [[nodiscard]] World& world() const { return *world_; }
    [[nodiscard]] Address own() const { return static_cast<Address>(weights_.size()); }
    [[nodiscard]] Address with_ghosts() const { return own() + static_cast<Address>(ghosts_.size()); }
    /// Its number among all.
    [[nodiscard]] Address name(Address index) const {
        return index < own() ? first() + index : ghosts_[index - own()];
    }
    [[nodiscard]] float weight(Address index) const { return weights_[index]; }
    [[nodiscard]] std::span<const Neighbour> neighbours(Address index) const {
        return std::span(neighbours_).subspan(offsets_[index], offsets_[index + 1] - offsets_[index]);
    }
    /// Of all ranks.
    [[nodiscard]] Address vertices() const { return starts_.back(); }
    [[nodiscard]] double edges() const { return edges_; }

    /// Gives each ghost the value that its owner has.
    template <class T>
    void update_ghosts(std::vector<T>& values) const {
        std::vector<std::vector<T>> to_each(wanted_.size());
        std::vector<std::string_view> bytes;
        for (Rank rank = 0; rank < wanted_.size(); ++rank) {
            for (const Address index : wanted_[rank]) to_each[rank].push_back(values[index]);
            bytes.push_back(raw_bytes(to_each[rank]));
        }
        values.resize(own());
        for_each_item<T>(exchange_in_slices(*world_, bytes),
                         [&](const T& value) { values.push_back(value); });
    }

    [[nodiscard]] GraphShare share() const;

private:
    /// One direction of an edge; or, to itself, a vertex's weight.
    struct Arc {
        Address from;
        Address to;
        float weight;
    };
    /// By the rank that holds `from`.
    using Arcs = std::vector<std::vector<Arc>>;

    SpreadGraph(World& world, Address count);
    [[nodiscard]] Address first() const { return starts_[world_->rank()]; }
    [[nodiscard]] Rank rank_of(Address name) const;
    void take_arcs(Arcs arcs);
    template <class Keep>
    void filter(const Keep& keep);
    void thin_out();
    void find_ghosts();

    World* world_;
    std::vector<Address> starts_;
    std::vector<float> weights_;
    std::vector<std::size_t> offsets_;
    /// They hold names, not indices, until the ghosts are found.
    std::vector<Neighbour> neighbours_;
    std::vector<Address> ghosts_;
    /// By rank, the vertices that are its ghosts.
    std::vector<std::vector<Address>> wanted_;
    double edges_ = 0;
};

}  // namespace muwarp::detail
