#pragma once

#include <array>
#include <bit>
#include <string>
#include <string_view>
#include <vector>

#include "muwarp/clone.hpp"
#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

/// Where a set is changed for a new clone: it has the new one wherever it has the parent.
struct Inheritance {
    CloneSet parent;
    CloneSet child;

    [[nodiscard]] CloneSet operator()(CloneSet set) const {
        return (set & parent) != 0 ? set | child : set & ~child;
    }
};

/// All clones that there have been. It is the same on every rank, and changes only at cuts. Each that lives
/// has one bit of a CloneSet.
class CloneTree {
public:
    struct Node {
        Clone clone;
        /// None once it is pruned.
        CloneSet bit = 1;
        /// Counts the driver's sends to it, and to its ancestors before.
        std::uint32_t outside_sequence = 0;
        /// The driver made it between two runs, so a resumed driver will ask for it again.
        bool by_driver = false;
        /// Its figures when it was pruned.
        std::string digest{};
        std::uint64_t committed_events = 0;
        std::string state_digest{};
        /// As of the last `gather_ties`.
        std::uint64_t tied_events = 0;
    };

    std::vector<Node> nodes{Node{}};

    /// Whether there has ever been more than the original.
    [[nodiscard]] bool is_branched() const { return nodes.size() > 1; }
    [[nodiscard]] CloneSet live() const;
    [[nodiscard]] CloneSet running() const;
    /// In ascending order.
    [[nodiscard]] std::vector<CloneId> ids_in(CloneSet set) const;

    /// These throw an InputError if there is no such clone, or it does not live.
    [[nodiscard]] const Node& at(CloneId id) const;
    [[nodiscard]] CloneSet bit_of(CloneId id) const;
};

std::string_view name_of(Clone::Status status);
/// "clone 1" or "clones 1, 3".
std::string describe_clones(const std::vector<CloneId>& ids);

}  // namespace muwarp::detail
