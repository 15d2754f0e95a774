#pragma once

#include <algorithm>
#include <chrono>

namespace muwarp::detail {

/// Runs from when it is made.
class Stopwatch {
public:
    [[nodiscard]] double seconds() const {
        return std::chrono::duration<double>(Clock::now() - start_).count();
    }
    /// For a span so short that reading the clock is much of it.
    [[nodiscard]] double net_seconds() const { return std::max(seconds() - reading_seconds(), 0.0); }

    static double reading_seconds() {
        static const double least = [] {
            double seconds = 1;
            for (int reading = 0; reading < 32; ++reading) seconds = std::min(seconds, Stopwatch().seconds());
            return seconds;
        }();
        return least;
    }

private:
    using Clock = std::chrono::steady_clock;
    Clock::time_point start_ = Clock::now();
};

}  // namespace muwarp::detail
