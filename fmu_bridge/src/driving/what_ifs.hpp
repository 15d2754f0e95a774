#pragma once

#include <string>
#include <vector>

#include "driving/settings.hpp"
#include "muwarp/simulation.hpp"
#include "run/run_plan.hpp"

namespace muwarp::cosim {

/// The clones of --clone, each of which changes one input.
class WhatIfs {
public:
    WhatIfs() = default;
    /// Before the system is planned: it opens those inputs to events. Throws InputError.
    WhatIfs(const Settings& settings, System& system);

    [[nodiscard]] bool empty() const { return clones_.empty(); }
    /// Before anything is instantiated. Throws InputError.
    void check(const RunPlan& plan);
    /// Runs a simulation whose only processes are the plan's to the time of branching, and branches it,
    /// unless that is done or is not before `until`.
    void branch(Simulation& simulation, const RunPlan& plan, Ticks until);

private:
    struct Change {
        Port port;
        Literal literal;
        Values values{};
    };

    struct Clone {
        std::string name;
        /// Several, if it names a connector that leads to several.
        std::vector<Change> changes{};
    };

    std::string when_;
    Ticks at_ = 0;
    bool has_branched_ = false;
    std::vector<Clone> clones_;
};

}  // namespace muwarp::cosim
