#pragma once

#include <muwarp/simulation.hpp>

#include "parameters.hpp"

namespace phold {

/// Declares PHOLD. Throws an InputError, naming the flags, if the parameters cannot run together.
void declare(muwarp::Simulation& simulation, const Parameters& parameters);

}  // namespace phold
