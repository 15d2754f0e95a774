#pragma once

#include <cstdint>
#include <vector>

#include "schedule/operation_graph.hpp"

namespace muwarp::cosim {

struct Schedule {
    struct Entry {
        std::uint32_t operation;
        double start, end;
    };
    /// Each in the order of execution, which the times alone do not give where costs are 0.
    std::vector<std::vector<Entry>> cores;
    double makespan;
};

/// Exactly `cores` tables, the empty ones last; never longer than running everything on one core.
///
/// Once its core is free and its predecessors have ended, an operation pays sync_cost for each of
/// these that ran on another core: its predecessors in other FMUs, the operation before it in its
/// own FMU and, since the tables repeat, for an FMU's last operation the FMU's first.
Schedule list_schedule(const OperationGraph& oriented, std::uint32_t cores, double sync_cost);

}  // namespace muwarp::cosim
