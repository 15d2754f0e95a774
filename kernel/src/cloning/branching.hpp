#pragma once

#include <functional>
#include <memory>
#include <string>

#include "engine/kernel.hpp"

/// Changes to the clone tree, at a cut. All are collective, and an InputError leaves things as they were.
namespace muwarp::detail {

CloneId branch(Kernel& kernel, CloneId parent, std::string name, bool by_driver);
void prune(Kernel& kernel, CloneId id);

using Decide = std::function<void(Simulation&, ProcessId, std::uint64_t tag)>;

/// The service that carries out the stops and decisions that the model asks for. `decide` must outlast it,
/// and may be empty.
std::unique_ptr<CutService> make_requests(Kernel& kernel, const Decide& decide);

/// Tells the workers of the tree, if it has branched.
void refresh_families(Kernel& kernel);

}  // namespace muwarp::detail
