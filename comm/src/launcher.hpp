#pragma once

#include <optional>
#include <string>

namespace muwarp::detail {

/// What an MPI launcher has left in the environment.
struct Launcher {
    bool started_several = false;
    /// The variable that says so, with its value.
    std::string evidence;
};

std::optional<Launcher> find_launcher();

}  // namespace muwarp::detail
