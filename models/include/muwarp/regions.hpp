#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <stdexcept>
#include <unordered_map>
#include <utility>
#include <vector>

#include <muwarp/detail/mix.hpp>

namespace muwarp {

/// From `lower` up to, but without, `upper`. By default a whole dimension.
struct RangeBounds {
    std::uint32_t lower = 0;
    std::uint32_t upper = UINT32_MAX;

    bool operator==(const RangeBounds&) const = default;
};

/// A box: `Region{{x, x + 10}, {y, y + 10}}`. It spans the whole of each dimension that is left out, so
/// `Region{}` overlaps every region.
class Region {
public:
    static constexpr std::size_t max_dimensions = 4;

    Region() = default;
    /// Throws std::invalid_argument for an empty range, or too many.
    Region(std::initializer_list<RangeBounds> ranges) {
        if (ranges.size() > max_dimensions) throw std::invalid_argument("a region has at most 4 dimensions");
        std::ranges::copy(ranges, ranges_.begin());
        if (!overlaps(*this)) throw std::invalid_argument("a range's lower bound must be below its upper");
    }

    /// Throws std::out_of_range.
    const RangeBounds& operator[](std::size_t dimension) const { return ranges_.at(dimension); }

    [[nodiscard]] bool overlaps(const Region& other) const {
        unsigned apart = 0;
        for (std::size_t d = 0; d < max_dimensions; ++d) {
            apart |= static_cast<unsigned>(ranges_[d].lower >= other.ranges_[d].upper) |
                     static_cast<unsigned>(other.ranges_[d].lower >= ranges_[d].upper);
        }
        return apart == 0;
    }

    bool operator==(const Region&) const = default;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        for (RangeBounds& range : ranges_) archive& range.lower& range.upper;
    }

private:
    friend class RegionIndex;

    std::array<RangeBounds, max_dimensions> ranges_{};
};

/// Regions under ids of the caller's choice. A change takes logarithmic time, and a query visits little more
/// than what it finds. Answers, equality and the serialised form depend on the contents, never on how they
/// came about, so a change is undone by its opposite.
class RegionIndex {
public:
    /// Replaces the region that `id` has, if any.
    void insert(std::uint64_t id, Region region) {
        erase(id);
        const auto slot = free_.empty() ? static_cast<Slot>(nodes_.size()) : free_.back();
        if (free_.empty()) {
            nodes_.emplace_back();
        } else {
            free_.pop_back();
        }
        nodes_[slot] = {region, region, id, none, none};
        slots_.emplace(id, slot);
        root_ = with(root_, slot);
    }

    /// Returns whether `id` had a region.
    bool erase(std::uint64_t id) {
        const auto found = slots_.find(id);
        if (found == slots_.end()) return false;
        root_ = without(root_, found->second);
        free_.push_back(found->second);
        slots_.erase(found);
        return true;
    }

    /// Null if `id` has no region. Valid until the next change.
    [[nodiscard]] const Region* find(std::uint64_t id) const {
        const auto found = slots_.find(id);
        return found == slots_.end() ? nullptr : &nodes_[found->second].region;
    }

    /// The ids of the regions that overlap `region`, in rising order.
    [[nodiscard]] std::vector<std::uint64_t> overlapping(const Region& region) const {
        std::vector<std::uint64_t> ids;
        collect(root_, region, ids);
        std::ranges::sort(ids);
        return ids;
    }

    [[nodiscard]] std::size_t size() const { return slots_.size(); }

    bool operator==(const RegionIndex& other) const {
        return size() == other.size() && std::ranges::all_of(slots_, [&](const auto& entry) {
                   const Region* theirs = other.find(entry.first);
                   return theirs != nullptr && *theirs == nodes_[entry.second].region;
               });
    }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        if constexpr (Archive::is_loading::value) *this = {};
        std::vector<std::uint64_t> ids = overlapping({});
        std::uint64_t count = ids.size();
        archive& count;
        ids.resize(count);
        for (std::uint64_t& id : ids) {
            Region region = Archive::is_loading::value ? Region{} : *find(id);
            archive& id;
            region.serialize(archive, 0);
            if constexpr (Archive::is_loading::value) insert(id, region);
        }
    }

private:
    // A treap along the Z-order curve of both corners, which keeps boxes of like place and shape together.
    using Slot = std::uint32_t;
    static constexpr Slot none = UINT32_MAX;

    struct Node {
        Region hull;  // of the whole subtree
        Region region;
        std::uint64_t id = 0;
        Slot left = none;
        Slot right = none;
    };

    [[nodiscard]] bool before(Slot one, Slot other) const {
        std::uint32_t widest = 0;
        bool less = nodes_[one].id < nodes_[other].id;
        const auto weigh = [&](std::uint32_t a, std::uint32_t b) {
            const std::uint32_t differing = a ^ b;
            if (widest >= differing || widest >= (widest ^ differing)) return;
            widest = differing;
            less = a < b;
        };
        const auto& a = nodes_[one].region.ranges_;
        const auto& b = nodes_[other].region.ranges_;
        for (std::size_t d = 0; d < Region::max_dimensions; ++d) {
            weigh(a[d].lower, b[d].lower);
            weigh(a[d].upper, b[d].upper);
        }
        return less;
    }

    [[nodiscard]] bool above(Slot one, Slot other) const {
        return detail::mix(nodes_[one].id) > detail::mix(nodes_[other].id);
    }

    static void widen(Region& hull, const Region& part) {
        for (std::size_t d = 0; d < Region::max_dimensions; ++d) {
            hull.ranges_[d] = {std::min(hull.ranges_[d].lower, part.ranges_[d].lower),
                               std::max(hull.ranges_[d].upper, part.ranges_[d].upper)};
        }
    }

    Slot link(Slot top, Slot left, Slot right) {
        Node& node = nodes_[top];
        node.left = left;
        node.right = right;
        node.hull = node.region;
        if (left != none) widen(node.hull, nodes_[left].hull);
        if (right != none) widen(node.hull, nodes_[right].hull);
        return top;
    }

    std::pair<Slot, Slot> split(Slot tree, Slot at) {
        if (tree == none) return {none, none};
        if (before(tree, at)) {
            const auto [low, high] = split(nodes_[tree].right, at);
            return {link(tree, nodes_[tree].left, low), high};
        }
        const auto [low, high] = split(nodes_[tree].left, at);
        return {low, link(tree, high, nodes_[tree].right)};
    }

    Slot join(Slot low, Slot high) {
        if (low == none || high == none) return low == none ? high : low;
        if (above(low, high)) return link(low, nodes_[low].left, join(nodes_[low].right, high));
        return link(high, join(low, nodes_[high].left), nodes_[high].right);
    }

    Slot with(Slot tree, Slot added) {
        if (tree == none || above(added, tree)) {
            const auto [low, high] = split(tree, added);
            return link(added, low, high);
        }
        widen(nodes_[tree].hull, nodes_[added].region);
        Slot& child = before(added, tree) ? nodes_[tree].left : nodes_[tree].right;
        child = with(child, added);
        return tree;
    }

    Slot without(Slot tree, Slot gone) {
        const Node& node = nodes_[tree];
        if (tree == gone) return join(node.left, node.right);
        if (before(gone, tree)) return link(tree, without(node.left, gone), node.right);
        return link(tree, node.left, without(node.right, gone));
    }

    void collect(Slot tree, const Region& region, std::vector<std::uint64_t>& ids) const {
        for (; tree != none && nodes_[tree].hull.overlaps(region); tree = nodes_[tree].right) {
            if (nodes_[tree].region.overlaps(region)) ids.push_back(nodes_[tree].id);
            collect(nodes_[tree].left, region, ids);
        }
    }

    std::vector<Node> nodes_;
    std::vector<Slot> free_;
    std::unordered_map<std::uint64_t, Slot> slots_;
    Slot root_ = none;
};

}  // namespace muwarp
