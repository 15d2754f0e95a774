#pragma once

#include "schedule/plan.hpp"

namespace muwarp::cosim::scheduling {

/// List scheduling by schedule pressure: the length of the longest path through an operation, were
/// it placed now. The candidate under most pressure goes next, to the core where it is under least.
Plan pressure_plan(const Problem& problem, std::uint32_t cores);

}  // namespace muwarp::cosim::scheduling
