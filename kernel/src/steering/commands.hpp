#pragma once

#include <optional>
#include <string>

#include "checkpoints/checkpoint.hpp"
#include "steering/controls.hpp"

namespace muwarp::detail {

/// What commands act on.
struct Steered {
    Kernel& kernel;
    const Controls& controls;
    /// Null if the run has none.
    Checkpointer* checkpointer;
};

/// Whether a steered run goes on.
struct Throttle {
    bool paused = false;
    /// Where it is to pause next.
    std::optional<Key> pause_at;
};

struct CommandOutcome {
    /// One line of JSON. Empty if it is to be sent once the run has paused.
    std::string reply;
    /// The command as it must be repeated, with nothing left to the moment. Empty if it was refused.
    std::string logged;
    /// Whether a replay needs it.
    bool changes_result = false;
};

/// Carries out one command at a cut. Collective. What is wrong with it goes into the reply. `stamp` is the
/// present time, for an event that is given none.
CommandOutcome perform_command(const Steered& run, const std::string& text, Time stamp, Throttle& throttle);

/// The reply to `status`.
std::string status_of(Kernel& kernel, const Controls& controls, const Throttle& throttle);

}  // namespace muwarp::detail
