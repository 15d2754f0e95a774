#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include <muwarp/simulation.hpp>

#include "muwarp/comm/layout.hpp"

namespace support {

/// A simulation on the simulated transport, whose workers choose by chance.
muwarp::Simulation simulate(const muwarp::Options& options, muwarp::detail::Layout layout,
                            std::uint64_t schedule_seed);

/// Calls `test` with a new simulation in each of several simulated layouts and schedules.
void in_every_layout(const muwarp::Options& options, const std::function<void(muwarp::Simulation&)>& test);

/// Each worker runs by time or by process, and saves at some interval, as `seed` has it.
void choose_by_chance(muwarp::Simulation& simulation, std::uint64_t seed);

/// Makes the run stop at cuts at odd moments. There it moves a random share of its processes to random
/// workers, or all to another crew, and under Sync::automatic bars random types from speculating. On real
/// threads the options must leave the kernel none of that to choose.
void shuffle_at_random_cuts(muwarp::Simulation& simulation, std::uint64_t seed);

/// The message of the exception that `action` throws.
template <class Error, class Action>
std::string error_of(const Action& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "nothing was thrown";
}

}  // namespace support
