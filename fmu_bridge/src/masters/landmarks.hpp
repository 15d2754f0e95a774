#pragma once

#include <vector>

#include "run/run_plan.hpp"

namespace muwarp::cosim {

/// The times, in order, that a varying step must not pass over: a scenario's events, a table's jumps, and as
/// many of its other rows as straight lines between them need to keep within the tolerance.
std::vector<Ticks> landmarks_of(const RunPlan& plan, double tolerance);

}  // namespace muwarp::cosim
