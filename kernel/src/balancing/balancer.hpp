#pragma once

#include <memory>

#include "engine/kernel.hpp"

namespace muwarp::detail {

/// The service behind --balance, and behind the profiled opening of --partition metis. Null if the run
/// needs neither. Throws an InputError if the processes cannot move.
std::unique_ptr<CutService> make_balancer(Kernel& kernel);

}  // namespace muwarp::detail
