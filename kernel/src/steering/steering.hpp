#pragma once

#include <memory>

#include "checkpoints/checkpoint.hpp"
#include "steering/controls.hpp"

namespace muwarp::detail {

/// The service that carries out commands from the mailbox and from a replayed log, and holds the run
/// while it is paused. Null if there are none to come. `checkpointer` is null if the run has none.
std::unique_ptr<CutService> make_steering(Kernel& kernel, Controls& controls, Checkpointer* checkpointer);

}  // namespace muwarp::detail
