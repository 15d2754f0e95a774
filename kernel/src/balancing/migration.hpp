#pragma once

#include "engine/kernel.hpp"

namespace muwarp::detail {

/// Moves each process, with its subscriptions and pending events, to its place in `next`, which is the
/// same on every rank. Only what leaves its rank is serialised. Collective, at a cut.
void migrate(Kernel& kernel, Placement next);

/// The same, with the crew as it is.
void migrate(Kernel& kernel, const Assignment& owners);

}  // namespace muwarp::detail
