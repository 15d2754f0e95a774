#pragma once

#include "schedule/plan.hpp"

namespace muwarp::cosim::scheduling {

enum class Freedom : std::uint8_t { order, order_and_cores };

/// A plan whose score is no worse, found by small random changes. The effort is counted in steps,
/// not in time, so the result depends only on the arguments. Stops early at a score of `enough`.
Plan searched(const Problem& problem, Plan plan, Freedom freedom, double enough);

}  // namespace muwarp::cosim::scheduling
