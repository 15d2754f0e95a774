#pragma once

#include <memory>

#include "engine/kernel.hpp"

namespace muwarp::detail {

/// The service that tells where the workers' time has gone, what the kernel has chosen, and what would help.
std::unique_ptr<CutService> make_account(Kernel& kernel);

}  // namespace muwarp::detail
