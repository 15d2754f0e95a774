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

#include <muwarp/detail/large_vector.hpp>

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
    static constexpr std::size_t max_dimensions = 4;

    std::array<RangeBounds, max_dimensions> ranges_{};
};

/// Regions under ids of the caller's choice. A change takes logarithmic time, and a query visits little more
/// than what it finds. Answers, equality and the serialised form depend on the contents, never on how they
/// came about, so a change is undone by its opposite.
class RegionIndex {
public:
    /// Replaces the region that `id` has, if any.
    void insert(std::uint64_t id, Region region) {
        Slot& leaf = leaves_.try_emplace(id, none).first->second;
        if (leaf != none) remove(leaf, id);
        if (root_ == none) root_ = make_node(true);
        add(best_leaf(region), {region, id});
    }

    /// Returns whether `id` had a region.
    bool erase(std::uint64_t id) {
        const auto found = leaves_.extract(id);
        if (!found.empty()) remove(found.mapped(), id);
        return !found.empty();
    }

    /// Null if `id` has no region. Valid until the next change.
    [[nodiscard]] const Region* find(std::uint64_t id) const {
        const auto found = leaves_.find(id);
        if (found == leaves_.end()) return nullptr;
        const Node& leaf = nodes_[found->second];
        return &leaf.boxes[leaf.position(id)];
    }

    /// The ids of the regions that overlap `region`, in rising order.
    [[nodiscard]] std::vector<std::uint64_t> overlapping(const Region& region) const {
        std::vector<std::uint64_t> ids;
        if (root_ != none) collect(nodes_[root_], region, ids);
        std::ranges::sort(ids);
        return ids;
    }

    [[nodiscard]] std::size_t size() const { return leaves_.size(); }

    bool operator==(const RegionIndex& other) const {
        return size() == other.size() && std::ranges::all_of(leaves_, [&](const auto& entry) {
                   const Region* theirs = other.find(entry.first);
                   return theirs != nullptr && *theirs == *find(entry.first);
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
    // An R-tree. A node is freed when it is empty, and never merged.
    using Slot = std::uint32_t;
    static constexpr Slot none = UINT32_MAX;
    static constexpr std::size_t fanout = 16;
    /// In a leaf, a region and its id. Elsewhere, the hull and the slot of a child.
    using Entry = std::pair<Region, std::uint64_t>;

    struct Node {
        bool is_leaf = true;
        Slot parent = none;
        std::size_t count = 0;
        std::array<std::uint64_t, fanout> items{};
        std::array<Region, fanout> boxes{};

        [[nodiscard]] std::size_t position(std::uint64_t item) const {
            return static_cast<std::size_t>(std::ranges::find(items, item) - items.begin());
        }
        [[nodiscard]] Region hull() const {
            Region hull = boxes[0];
            for (std::size_t at = 1; at < count; ++at) hull = around(hull, boxes[at]);
            return hull;
        }
    };

    static Region around(Region one, const Region& other) {
        for (std::size_t d = 0; d < Region::max_dimensions; ++d) {
            one.ranges_[d] = {std::min(one.ranges_[d].lower, other.ranges_[d].lower),
                              std::max(one.ranges_[d].upper, other.ranges_[d].upper)};
        }
        return one;
    }

    static double volume(const Region& region) {
        double product = 1;
        for (const RangeBounds& range : region.ranges_) product *= range.upper - range.lower;
        return product;
    }

    Slot make_node(bool is_leaf) {
        if (free_.empty()) {
            free_.push_back(static_cast<Slot>(nodes_.size()));
            nodes_.emplace_back();
        }
        const Slot slot = free_.back();
        free_.pop_back();
        nodes_[slot] = {is_leaf};
        return slot;
    }

    /// By way of the child that grows least, and of those the smallest.
    [[nodiscard]] Slot best_leaf(const Region& region) const {
        Slot slot = root_;
        while (!nodes_[slot].is_leaf) {
            const Node& node = nodes_[slot];
            std::pair<double, double> least;
            for (std::size_t at = 0; at < node.count; ++at) {
                const double before = volume(node.boxes[at]);
                const std::pair cost{volume(around(node.boxes[at], region)) - before, before};
                if (at > 0 && cost >= least) continue;
                least = cost;
                slot = static_cast<Slot>(node.items[at]);
            }
        }
        return slot;
    }

    void append(Slot slot, const Entry& entry) {
        Node& node = nodes_[slot];
        node.boxes[node.count] = entry.first;
        node.items[node.count++] = entry.second;
        (node.is_leaf ? leaves_[entry.second] : nodes_[entry.second].parent) = slot;
    }

    /// Corrects the hulls above a node that has changed.
    void refit(Slot slot) {
        for (; slot != root_; slot = nodes_[slot].parent) {
            Node& parent = nodes_[nodes_[slot].parent];
            const Region hull = nodes_[slot].hull();
            if (std::exchange(parent.boxes[parent.position(slot)], hull) == hull) return;
        }
    }

    void add(Slot slot, const Entry& entry) {
        append(slot, entry);
        refit(slot);
        if (nodes_[slot].count < fanout) return;

        const std::array<Entry, fanout> entries = in_halves(nodes_[slot]);
        const Slot sibling = make_node(nodes_[slot].is_leaf);
        nodes_[slot].count = 0;
        for (std::size_t at = 0; at < fanout; ++at) append(at < fanout / 2 ? slot : sibling, entries[at]);
        if (slot == root_) {
            root_ = make_node(false);
            append(root_, {nodes_[slot].hull(), slot});
        }
        refit(slot);
        add(nodes_[slot].parent, {nodes_[sibling].hull(), sibling});
    }

    /// A full node's entries, sorted along the dimension in which their bounds are spread widest.
    static std::array<Entry, fanout> in_halves(const Node& node) {
        std::array<Entry, fanout> entries;
        for (std::size_t at = 0; at < fanout; ++at) entries[at] = {node.boxes[at], node.items[at]};
        // Each dimension has two bounds, which are numbered together.
        const auto bound = [](const Region& box, std::size_t which) {
            return which % 2 == 0 ? box.ranges_[which / 2].lower : box.ranges_[which / 2].upper;
        };
        std::pair<std::uint32_t, std::size_t> widest;
        for (std::size_t which = 0; which < 2 * Region::max_dimensions; ++which) {
            const auto of = [&](const Region& box) { return bound(box, which); };
            const auto [low, high] = std::ranges::minmax(node.boxes, {}, of);
            widest = std::max(widest, {of(high) - of(low), which});
        }
        std::ranges::sort(entries, {}, [&](const Entry& entry) { return bound(entry.first, widest.second); });
        return entries;
    }

    void remove(Slot slot, std::uint64_t item) {
        Node& node = nodes_[slot];
        const std::size_t at = node.position(item);
        node.items[at] = node.items[--node.count];
        node.boxes[at] = node.boxes[node.count];
        if (node.count == 0) free_.push_back(slot);
        if (node.count > 0) {
            refit(slot);
        } else if (slot != root_) {
            remove(node.parent, slot);
        } else {
            root_ = none;
        }
    }

    void collect(const Node& node, const Region& region, std::vector<std::uint64_t>& ids) const {
        for (std::size_t at = 0; at < node.count; ++at) {
            if (!node.boxes[at].overlaps(region)) continue;
            if (node.is_leaf) {
                ids.push_back(node.items[at]);
            } else {
                collect(nodes_[node.items[at]], region, ids);
            }
        }
    }

    detail::LargeVector<Node> nodes_;
    std::vector<Slot> free_;
    std::unordered_map<std::uint64_t, Slot> leaves_;
    Slot root_ = none;
};

}  // namespace muwarp
