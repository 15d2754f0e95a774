#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "run/run_plan.hpp"

namespace muwarp::cosim {

enum class StateUse : std::uint8_t {
    /// An instance goes back to a state of its own.
    restore,
    /// A new instance takes it from bytes.
    serialize
};

/// Some FMUs claim to save their state, and crash or drift when it is restored. So instances that are then
/// thrown away take the run's first steps, and take them again from a saved state. Returns a sentence on the
/// first that does not repeat its bits. FMUs that claim nothing are not tried, and a failure that has nothing
/// to do with states is left for the run to report.
std::optional<std::string> find_unsound_state(const std::shared_ptr<const RunPlan>& plan, StateUse use);

/// For --adaptive: sets RunPlan::repeats_steps if the FMUs pass the trial, and otherwise adds a warning.
void allow_repeats(const std::shared_ptr<RunPlan>& plan, std::vector<std::string>& warnings);

}  // namespace muwarp::cosim
