#pragma once

#include <functional>
#include <optional>

#include "muwarp/comm/world.hpp"
#include "muwarp/program.hpp"
#include "program/command_line.hpp"

namespace muwarp::detail {

/// If the flags ask for a study or resume one, runs it and reports. Returns whether it is complete, which it
/// is not after a signal. Collective, but only rank 0 throws the failure of a replication.
std::optional<bool> replicate_if_asked(CommandLine& flags, World& world,
                                       const std::function<void(Launch&)>& model);

}  // namespace muwarp::detail
