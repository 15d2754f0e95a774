#pragma once

#include <memory>

#include "engine/kernel.hpp"
#include "tuning/choice.hpp"

namespace muwarp::detail {

/// The service that chooses which types speculate, how many workers run, and where processes live, as far as
/// the options leave those open. Null if they leave nothing open.
std::unique_ptr<CutService> make_tuner(Kernel& kernel);

/// What this rank's workers have measured since the start.
Leg read_workers(const Kernel& kernel);

}  // namespace muwarp::detail
