#pragma once

#include "muwarp/comm/world.hpp"
#include "naming/model.hpp"
#include "naming/placement.hpp"

namespace muwarp::detail {

/// What --partition asks for. For `metis` with no declared graph it is blocks, from which the balancer
/// moves on once it has measured one. Collective.
Placement first_placement(const Model& model, Layout layout, World& world);

}  // namespace muwarp::detail
