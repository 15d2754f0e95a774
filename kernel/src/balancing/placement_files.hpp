#pragma once

#include <memory>

#include "engine/kernel.hpp"

namespace muwarp::detail {

/// The service that writes --save-graph and --save-partition at the end. Null if neither is given.
std::unique_ptr<CutService> make_placement_files(Kernel& kernel);

}  // namespace muwarp::detail
