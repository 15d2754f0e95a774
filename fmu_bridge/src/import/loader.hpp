#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "containment/call_watch.hpp"
#include "import/instance.hpp"

namespace muwarp::cosim {

/// Those whose instances need a process each, from the package of every instance in a run.
std::set<const Package*> packages_to_isolate(const std::vector<const Package*>& instances);

/// Loads the binary under a Guard, since that runs its constructors. The package must outlive the instance.
/// Throws InputError or RunError.
std::unique_ptr<Instance> open_instance(const std::shared_ptr<const Package>& package, const Shapes& shapes,
                                        const InstanceOptions& options, bool isolated, CallWatch& watch);
/// Unloads it, which runs its destructors. What goes wrong in them is a warning in `log`.
void drop_instance(std::unique_ptr<Instance> instance, CallWatch& watch, std::vector<std::string>& log);

}  // namespace muwarp::cosim
