#pragma once

#include <deque>
#include <vector>

#include "run/run_plan.hpp"

namespace muwarp::cosim {

/// Adds grids to `grids`, each after its sources, and returns that of each instance. Instances whose points
/// are the same share one.
///
/// If `constrained`, instances that can vary their step follow Pool-Cosim's two rules: they take the least
/// step of their strongly connected component, and never step past the next point of a source.
std::vector<const Grid*> share_grids(const RunPlan& plan, bool constrained, std::deque<Grid>& grids);

}  // namespace muwarp::cosim
