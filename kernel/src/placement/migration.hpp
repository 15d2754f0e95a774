#pragma once

#include "core/kernel.hpp"
#include "placement/partitioners.hpp"

namespace muwarp::detail {

/// Moves each process, with its subscriptions and pending events, to its worker in `owners`, which is the
/// same on every rank. Collective, at a cut.
void migrate(Kernel& kernel, const Owners& owners);

}  // namespace muwarp::detail
