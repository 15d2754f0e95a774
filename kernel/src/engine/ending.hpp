#pragma once

#include "engine/kernel.hpp"

namespace muwarp::detail {

/// Says in `summary` why a clone's run is over, if it is. Collective.
void describe_ending(Kernel& kernel, CloneId id, Summary& summary);

}  // namespace muwarp::detail
