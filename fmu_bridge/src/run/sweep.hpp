#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "run/loop.hpp"

namespace muwarp::cosim {

/// Passes values through a system in the order of their dependencies, and solves the loops on the way.
class Sweep {
public:
    Sweep(const RunPlan& plan, Dependence dependence);

    /// If a loop has no solution it stops there, and says so. Throws a RunError if an instance fails.
    std::optional<std::string> run(Exchange& exchange, Ticks time);

private:
    struct Stage {
        Block block;
        std::vector<Visit> visits;
        std::vector<const Visit*> addresses;
        std::optional<Loop> loop;
    };

    const RunPlan& plan_;
    std::deque<Stage> stages_;
};

}  // namespace muwarp::cosim
