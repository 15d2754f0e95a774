#pragma once

#include <memory>

#include "core/kernel.hpp"

namespace muwarp::detail {

/// The service behind --balance, and behind the profiled opening of --partition metis. Null if the run
/// needs neither. Throws an InputError if the processes cannot move.
std::unique_ptr<CutService> make_balancer(Kernel& kernel);

/// Writes --save-graph and --save-partition. Collective.
void save_placement_files(Kernel& kernel);

}  // namespace muwarp::detail
