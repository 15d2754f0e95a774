#pragma once

#include <optional>
#include <vector>

#include "engine/kernel.hpp"

namespace muwarp::detail {

/// Knows which processes the kernel may move to another rank without being asked. A `serialize` that leaves
/// something out, or a pointer, is harmless as long as its process stays. So every member of a state and of
/// its events must be of a kind that means the same anywhere, and each value must be seen to survive
/// encoding.
class Mobility {
public:
    explicit Mobility(Kernel& kernel);

    [[nodiscard]] bool covers_all() const;
    /// `wanted`, but for the processes that must stay on their rank. Nothing if such a rank is not in its
    /// crew. Collective, at a cut.
    std::optional<Placement> nearest_to(Placement wanted);

private:
    [[nodiscard]] bool leaves_rank(Address address, const Placement& next) const;
    void pin_what_changes(Site& site, const Placement& next);

    Kernel& kernel_;
    /// By group.
    std::vector<bool> pinned_;
    /// If any process has effects outside itself. One that began on the calling thread may count on it.
    std::optional<Placement> first_;
};

}  // namespace muwarp::detail
