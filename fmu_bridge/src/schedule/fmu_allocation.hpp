#pragma once

#include "schedule/plan.hpp"

// A list scheduler places a cheap operation before it sees the dear one that follows, and so
// scatters FMUs over the cores. These allocations keep their operations together.
namespace muwarp::cosim::scheduling {

/// Whole FMUs, the dearest first, each to the core with the least load.
Allocation balanced_fmus(const Problem& problem, std::uint32_t cores);

/// Whole FMUs, in runs of about equal load along their connections, so that few arcs cross cores.
Allocation connected_fmus(const Problem& problem, std::uint32_t cores);

/// Each occurrence of an FMU goes to the core of its dearest operation.
Allocation whole_occurrences(const Problem& problem, Allocation allocation);

}  // namespace muwarp::cosim::scheduling
