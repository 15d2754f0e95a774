#pragma once

#include "model.hpp"

namespace strict {

/// The knobs, the time and the input that `fail_above` watches.
std::span<const Variable> common_variables();

struct Fate {
    /// The step is taken unless this is worse than a warning.
    Status status = Status::ok;
    bool finishes = false;
};

/// Does what the knobs ask of the step that starts at `t`, which may be never to return.
Fate consult_knobs(State& state, double t, int version, const Log& log);

}  // namespace strict
