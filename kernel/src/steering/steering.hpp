#pragma once

#include <memory>

#include "core/kernel.hpp"

namespace muwarp::detail {

/// The service that carries out commands from the kernel's mailbox and from a replayed log, and holds the run
/// while it is paused. Null if there are none to come. Collective.
std::unique_ptr<CutService> make_steering(Kernel& kernel);

}  // namespace muwarp::detail
