#pragma once

#include <cstdint>

namespace busy {

/// Computes for nothing. It counts rounds rather than watching a clock, so a thread that is not
/// running makes no headway.
void work(std::uint64_t rounds);

/// How many rounds of `work` this machine does in a nanosecond.
double measure_rounds_per_nanosecond();

}  // namespace busy
