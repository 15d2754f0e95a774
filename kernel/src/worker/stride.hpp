#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

/// The most lookahead that a round may use: about what the run covers in a few hundred rounds. Safe
/// events cannot be undone, so a cut lies at LBTS, and output waits for the slowest worker. With a very
/// long lookahead and no such bound, a signal would wait and output would pile up until the end.
class Stride {
public:
    [[nodiscard]] Ticks get() const { return stride_; }

    /// Once a round, with the time up to which all is committed.
    void note(Ticks committed) {
        if (++rounds_ % period != 0 || committed > last_tick) return;
        // The lesser of two periods, so that one jump over an idle span does not count.
        const Ticks advance = committed - std::min(committed, std::exchange(committed_, committed));
        stride_ = std::min({advance, std::exchange(advance_, advance), last_tick / periods}) * periods;
    }

private:
    static constexpr std::uint64_t period = 8;
    static constexpr std::uint64_t periods = 32;

    Ticks stride_ = 0;
    Ticks committed_ = 0;
    Ticks advance_ = 0;
    std::uint64_t rounds_ = 0;
};

}  // namespace muwarp::detail
