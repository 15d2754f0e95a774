#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

/// How much virtual time a window may cover, by the pace of the run. Cuts and output wait for a window's end,
/// and what processes will send themselves within it cannot be counted beforehand.
class WindowSpan {
public:
    /// For a window that begins at `start`, after `processed` events in all.
    Ticks next(Ticks start, std::uint64_t processed) {
        const auto events = static_cast<double>(processed - processed_);
        if (events > 0 && (start > start_ || events > most_events)) {
            const auto covered = static_cast<double>(start - std::min(start, std::exchange(start_, start)));
            processed_ = processed;
            // It grows by steps, so that one jump over an idle span does not count.
            const double paced = covered * std::min(growth, most_events / events);
            span_ = span_ > 0 ? std::clamp(paced, 1.0, growth * span_) : std::ceil(paced);
        }
        return static_cast<Ticks>(std::clamp(span_, 1.0, 0x1p62));
    }

private:
    static constexpr double growth = 8;
    static constexpr double most_events = 1 << 17;

    double span_ = 0;
    Ticks start_ = 0;
    std::uint64_t processed_ = 0;
};

}  // namespace muwarp::detail
