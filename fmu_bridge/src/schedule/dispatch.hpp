#pragma once

#include "schedule/plan.hpp"

namespace muwarp::cosim::scheduling {

/// The operation that can start first goes next; of those, the one with the longest path ahead.
Plan earliest_start_plan(const Problem& problem, std::uint32_t cores, Allocation allocation);

/// The same allocation in an order that is no worse. Planning from the end backwards finds the
/// cheap operations that other cores wait for, which their own path lengths do not show.
Plan reordered(const Problem& problem, Plan plan);

}  // namespace muwarp::cosim::scheduling
