#pragma once

#include <bit>

#include "site/site.hpp"

namespace muwarp::detail {

/// Counts the event in `frame` as tied, in each of its clones. It is for calls whose process has no record
/// in the table, since Executor::undo knows no others.
inline void count_tie(Frame& frame) {
    const auto add = [&ties = frame.site->ties, clones = frame.site->explicit_clones(frame)](int step) {
        for (CloneSet left = clones; left != 0; left &= left - 1)
            ties[static_cast<std::size_t>(std::countr_zero(left))] += static_cast<std::uint64_t>(step);
    };
    if (frame.undoable) frame.on_rollback([add] { add(-1); });
    add(1);
}

}  // namespace muwarp::detail
