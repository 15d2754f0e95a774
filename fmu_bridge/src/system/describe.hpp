#pragma once

#include <string>

#include "system/system.hpp"

namespace muwarp::cosim {

/// Its instances with their capabilities and variables, and its connections, for people.
std::string describe(const System& system);

}  // namespace muwarp::cosim
