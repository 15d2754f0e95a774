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

/// Brings this rank's simulators through initialisation. Values are passed on in the order of their
/// dependencies, and loops are solved; but an OSP system gets libcosim's passes. Returns every instance's
/// first sample. Throws a RunError, on every rank, if an instance fails or a loop has no solution.
std::vector<Values> initialize(const RunPlan& plan, const std::vector<Simulator*>& own,
                               const ShareReports& share);

}  // namespace muwarp::cosim
