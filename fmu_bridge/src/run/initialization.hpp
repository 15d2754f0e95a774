#pragma once

#include <functional>
#include <string>
#include <vector>

#include "run/simulator.hpp"

namespace muwarp::cosim {

/// What one instance tells the others in a round of initialisation.
struct InitialReport {
    InstanceId instance = 0;
    Values sample;
    std::string failure;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& instance& sample& failure;
    }
};

/// Turns this rank's reports into those of all ranks.
using ShareReports = std::function<void(std::vector<InitialReport>&)>;

/// Brings this rank's simulators through initialisation. Outputs are passed to inputs once for each instance
/// in the system, though only while that changes something, and once more after the FMUs have left
/// initialisation. Returns every instance's first sample. Throws a RunError, on every rank, if one fails.
std::vector<Values> initialize(const RunPlan& plan, const std::vector<Simulator*>& own,
                               const ShareReports& share);

}  // namespace muwarp::cosim
