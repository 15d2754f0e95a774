#pragma once

#include <string>

#include "core/kernel.hpp"

/// Changes to the clone tree, at a cut. All are collective, and an InputError leaves things as they were.
namespace muwarp::detail {

CloneId branch(Kernel& kernel, CloneId parent, std::string name, bool by_driver);
void prune(Kernel& kernel, CloneId id);

/// Carries out the stops and decisions that the model has asked for and that are due at this cut.
void settle_requests(Kernel& kernel);

/// Tells the workers of the tree, if it has branched.
void refresh_families(Kernel& kernel);

}  // namespace muwarp::detail
