#pragma once

#include "muwarp/context.hpp"

namespace muwarp::detail {

/// The wrapper for --check-rollback. Before an event runs in earnest, it is twice run muted and undone.
/// The event fails if an undo does not restore the state, if the two runs differ, or if the state or a
/// payload would not be the same on another rank.
void check_rollback(Context& context, void* state, const void* payload);

}  // namespace muwarp::detail
