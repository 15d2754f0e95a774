#pragma once

#include <cstdint>
#include <string>

#include "muwarp/time.hpp"

namespace muwarp {

/// Clones count from 1 in the order made, and the original simulation is clone 0. No id is used twice.
using CloneId = std::uint32_t;

/// That live at once, the original included. A pruned one does not count.
inline constexpr std::uint32_t most_clones = 64;

enum class Cloning : std::uint8_t {
    incremental,  ///< clones share a process or an event until it differs
    full          ///< each has its own copy of everything
};

/// A node of the clone tree.
struct Clone {
    enum class Status : std::uint8_t {
        running,
        stopped,  ///< by Context::stop; it can still be inspected
        pruned
    };

    CloneId id = 0;
    /// The original is its own parent.
    CloneId parent = 0;
    std::string name{};
    Time branched_at{};
    Status status = Status::running;
    /// When it stopped or was pruned.
    Time ended_at = Time::never();
};

}  // namespace muwarp
