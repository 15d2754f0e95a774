#pragma once

#include <memory>

#include "containment/call_watch.hpp"
#include "import/instance.hpp"

namespace muwarp::cosim {

/// Like load_instance, but into a child process, to which the calls are passed on. An error in `set` or
/// `extrapolate` is thrown by the next other call.
std::unique_ptr<Instance> load_isolated_instance(const std::shared_ptr<const Package>& package,
                                                 const Shapes& shapes, const InstanceOptions& options,
                                                 CallWatch& watch);

}  // namespace muwarp::cosim
