#pragma once

#include <algorithm>

#include <fmt/core.h>

#include "engine/kernel.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {

/// The driver of a resumed run starts from its beginning. Until it has caught up with the checkpoint, what it
/// does is in there already.
class Retrace {
public:
    explicit Retrace(bool resumes) : is_behind_(resumes) {}

    [[nodiscard]] bool is_behind() const { return is_behind_; }

    /// The driver runs to `target`. Returns whether it is still behind then, and there is nothing to run.
    bool skips_run_to(const Key& target, Kernel& kernel) {
        const Position& position = kernel.position();
        is_behind_ &= target < kernel.end() &&
                      (target < position.cut || (target == position.cut && position.driver_acted));
        return is_behind_;
    }

    /// The clone that the driver was given at this point.
    CloneId branch(CloneId parent, Kernel& kernel) {
        const std::vector<CloneTree::Node>& nodes = kernel.position().clones.nodes;
        const auto next = std::find_if(nodes.begin() + last_clone_ + 1, nodes.end(),
                                       [](const CloneTree::Node& node) { return node.by_driver; });
        if (next == nodes.end() || next->clone.parent != parent)
            throw InputError(fmt::format("--resume: the run in '{}' did not branch as this one does",
                                         kernel.model().options().resume));
        return last_clone_ = next->clone.id;
    }

private:
    bool is_behind_;
    CloneId last_clone_ = 0;
};

}  // namespace muwarp::detail
