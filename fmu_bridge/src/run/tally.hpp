#pragma once

#include <cstdint>
#include <vector>

#include "muwarp/summary.hpp"
#include "run/run_plan.hpp"

namespace muwarp::cosim {

/// What one instance has done in a run.
struct InstanceTally {
    std::uint64_t steps = 0;
    std::uint64_t undone_steps = 0;
    std::uint64_t digest = 0;
    double seconds = 0;
};

/// Adds `fmu_seconds`.
void add_fmu_seconds(Summary& summary, const RunPlan& plan, const std::vector<InstanceTally>& tallies);

/// Adds `coupling_error` with its connection and time, if any connection is continuous. `errors` is by
/// instance.
void add_coupling_error(Summary& summary, const RunPlan& plan, const std::vector<CouplingError>& errors);

/// Sets `time_shares` from the summary's time and threads.
void share_time_without_kernel(Summary& summary, const std::vector<InstanceTally>& tallies);

/// For a run of FMUs alone: counts their steps as its events, and gives it a digest of their outputs, so that
/// neither depends on the master. Its advice speaks of FMUs too.
void count_steps_as_events(Summary& summary, const RunPlan& plan, const std::vector<InstanceTally>& tallies);

}  // namespace muwarp::cosim
