#pragma once

#include <optional>
#include <string_view>

#include "run/run_plan.hpp"

namespace muwarp::cosim {

/// Gives a plan that has its wirings their gauges and polynomials. Refuses an FMU that cannot follow the
/// settings, and adds to the system's warnings.
void plan_coupling(RunPlan& plan, System& system);

/// The setting, by its name for users, that makes all instances meet at each communication point.
std::optional<std::string_view> needs_lockstep(const RunSettings& settings);

}  // namespace muwarp::cosim
