#pragma once

#include <vector>

#include "engine/kernel.hpp"
#include "naming/graph.hpp"

namespace muwarp::detail {

/// Reads the work and traffic of processes at a cut, since the last `restart`. All but that is collective.
///
/// Samples say how a worker's time divides among its processes, but not well how much it is: they miss
/// the kernel's own work. So the total is the time that the worker was busy, less what it rolled back.
class LoadMeter {
public:
    explicit LoadMeter(Kernel& kernel) : kernel_(kernel), before_(kernel.workers().size()) {}

    void restart();

    /// Every worker's seconds.
    [[nodiscard]] std::vector<double> loads() const;
    /// On rank 0: every address's seconds, and the latest sampled traffic. Pending events can add
    /// to a short measurement.
    [[nodiscard]] Measurements measurements(bool with_pending_events = false) const;

private:
    [[nodiscard]] double load_of(std::size_t worker) const;

    Kernel& kernel_;
    std::vector<Counters> before_;
};

/// How long the run has to go, at the pace at which it has come from `since` in `seconds`. Infinite if that
/// is unknown.
double remaining_seconds(Kernel& kernel, Ticks since, double seconds);

}  // namespace muwarp::detail
