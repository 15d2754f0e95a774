#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "system/system.hpp"

namespace muwarp::cosim {

/// The kernel's time, which is the FMUs' unless theirs starts below zero.
using Ticks = std::int64_t;
inline constexpr Ticks never_tick = std::numeric_limits<Ticks>::max();

/// A run's times, as exact ticks.
struct Timing {
    int digits = Time::default_digits;
    /// The FMUs' time at tick 0.
    Ticks origin = 0;
    Ticks start = 0;
    Ticks end = 0;
    /// By instance.
    std::vector<Ticks> steps;
    /// The time between rows; 0 for a row at every step.
    Ticks every = 0;
    double ticks_per_second = 1e9;

    [[nodiscard]] Time time(Ticks ticks) const { return Time::from_ticks(ticks, digits); }
    [[nodiscard]] double span_seconds(Ticks ticks) const {
        return static_cast<double>(ticks) / ticks_per_second;
    }
    /// As the FMUs count it.
    [[nodiscard]] double seconds(Ticks ticks) const { return span_seconds(ticks + origin); }
    [[nodiscard]] std::string text(Ticks ticks) const { return to_string(time(ticks + origin)); }
    /// The nearest, or a bound of the range.
    [[nodiscard]] Ticks ticks_of(double span) const;
    /// Whether a value that holds from `from` to just before `to` shows in any row but the last.
    [[nodiscard]] bool has_row(Ticks from, Ticks to) const {
        if (every == 0) return true;
        const Ticks past_row = (from - start) % every;
        return past_row == 0 || every - past_row < to - from;
    }
};

/// Fills in what the system leaves open, and refuses what is impossible. Without `digits` it takes the
/// coarsest resolution, from a nanosecond down, that holds every step to nine figures.
Timing resolve_timing(System& system, std::optional<int> digits);

}  // namespace muwarp::cosim
