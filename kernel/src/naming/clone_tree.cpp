#include "naming/clone_tree.hpp"

#include <fmt/format.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

CloneSet CloneTree::live() const {
    CloneSet set = 0;
    for (const Node& node : nodes) set |= node.bit;
    return set;
}

CloneSet CloneTree::running() const {
    CloneSet set = 0;
    for (const Node& node : nodes) set |= node.clone.status == Clone::Status::running ? node.bit : 0;
    return set;
}

std::vector<CloneId> CloneTree::ids_in(CloneSet set) const {
    std::vector<CloneId> ids;
    for (const Node& node : nodes) {
        if ((node.bit & set) != 0) ids.push_back(node.clone.id);
    }
    return ids;
}

const CloneTree::Node& CloneTree::at(CloneId id) const {
    if (id >= nodes.size()) throw InputError(fmt::format("there is no clone {}", id));
    return nodes[id];
}

CloneSet CloneTree::bit_of(CloneId id) const {
    if (at(id).bit == 0) throw InputError(fmt::format("clone {} has been pruned", id));
    return nodes[id].bit;
}

std::string_view name_of(Clone::Status status) {
    return std::array{"running", "stopped", "pruned"}.at(static_cast<std::size_t>(status));
}

std::string describe_clones(const std::vector<CloneId>& ids) {
    return fmt::format("clone{} {}", ids.size() == 1 ? "" : "s", fmt::join(ids, ", "));
}

}  // namespace muwarp::detail
