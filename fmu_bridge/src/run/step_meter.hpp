#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <vector>

namespace muwarp::cosim {

using Stopwatch = std::chrono::steady_clock;

inline double seconds_since(Stopwatch::time_point start) {
    return std::chrono::duration<double>(Stopwatch::now() - start).count();
}

/// The first measurements of something that is done again and again.
class CostSamples {
public:
    static constexpr std::size_t most = 31;

    [[nodiscard]] bool is_full() const { return seconds_.size() >= most; }
    void add(double seconds) {
        if (!is_full()) seconds_.insert(std::ranges::upper_bound(seconds_, seconds), seconds);
    }
    /// A cold start or an interruption does not move it.
    [[nodiscard]] double median() const { return seconds_.empty() ? 0 : seconds_[(seconds_.size() - 1) / 2]; }

private:
    std::vector<double> seconds_;
};

/// The time that an instance's calls take. Reading the clock costs more than a light step, so those are
/// sampled.
class StepMeter {
public:
    double seconds = 0;
    CostSamples first;

    /// Only a `step`, as against a set or a get, counts among the `first`.
    template <class Work>
    void measure(bool step, const Work& work) {
        if (--countdown_ > 0) [[likely]] {
            return work();
        }
        const Stopwatch::time_point start = Stopwatch::now();
        work();
        note(step, start);
    }

    /// What a measurement of nothing gives.
    static double clock_seconds() {
        static const double cost = [] {
            CostSamples samples;
            while (!samples.is_full()) samples.add(seconds_since(Stopwatch::now()));
            return samples.median();
        }();
        return cost;
    }

private:
    [[gnu::noinline]] void note(bool step, Stopwatch::time_point start) {
        const double took = std::max(seconds_since(start) - clock_seconds(), 0.0);
        // A prime, so that samples do not keep to one phase of a periodic load.
        constexpr int sparse = 61;
        constexpr double light_seconds = 3e-6;
        seconds += took * weight_;
        if (step) first.add(took);
        countdown_ = weight_ = first.is_full() && std::max(took, first.median()) < light_seconds ? sparse : 1;
    }

    int countdown_ = 1;
    int weight_ = 1;
};

}  // namespace muwarp::cosim
