#pragma once

#include <cstdint>
#include <vector>

#include "events/commit_queue.hpp"
#include "naming/clone_tree.hpp"

namespace muwarp::detail {

/// Where a simulation stands between runs.
struct Position {
    Key cut;
    /// Where the last of the clones stops, once that is known.
    Key stop = Key::never();
    /// The last time that the driver ran to.
    Ticks arrived = 0;
    /// Once no event is left: the time of the last, or `arrived` if that is later.
    Ticks last_event = 0;
    /// The driver has already had its turn at this cut.
    bool driver_acted = false;
    /// Those that have committed, and whose cut is still to come.
    std::vector<Request> requests{};
    CloneTree clones{};
    /// How many steering commands have changed the result.
    std::uint64_t steered = 0;
};

}  // namespace muwarp::detail
