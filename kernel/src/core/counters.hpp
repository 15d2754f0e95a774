#pragma once

#include <cstdint>

namespace muwarp::detail {

/// One worker's running totals.
struct Counters {
    std::uint64_t processed = 0;
    std::uint64_t rolled_back = 0;
    std::uint64_t remote = 0;
    std::uint64_t anti_messages = 0;
    std::uint64_t anti_messages_between_ranks = 0;
    std::uint64_t rounds = 0;
    /// Wall time of the steps in which events ran.
    double busy_seconds = 0;
};

}  // namespace muwarp::detail
