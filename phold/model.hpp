#pragma once

#include <muwarp/simulation.hpp>

#include "parameters.hpp"

namespace phold {

/// Declares PHOLD. Throws an InputError, naming the flags, if the parameters cannot run together.
void declare(muwarp::Simulation& simulation, const Parameters& parameters);

/// Runs a declared simulation to `clone_at`, and branches it there. Clone k > 0 gives process k one more
/// event.
void branch(muwarp::Simulation& simulation, const Parameters& parameters);

}  // namespace phold
