#pragma once

#include "core/kernel.hpp"
#include "muwarp/summary.hpp"

namespace muwarp::detail {

/// Tells where the workers' time has gone, what the kernel has chosen, and what would help. Collective.
void give_account(Kernel& kernel, Summary& summary);

}  // namespace muwarp::detail
