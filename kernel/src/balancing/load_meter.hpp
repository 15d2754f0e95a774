#pragma once

#include <vector>

#include "balancing/graph_share.hpp"
#include "engine/kernel.hpp"

namespace muwarp::detail {

/// Reads the work and traffic of processes at a cut, since the last `restart`.
///
/// Samples say how a worker's time divides among its processes, but not well how much it is: they miss
/// the kernel's own work. So the total is the time that the worker was busy, less what it rolled back.
class LoadMeter {
public:
    explicit LoadMeter(Kernel& kernel) : kernel_(kernel), before_(kernel.workers().size()) {}

    void restart();

    /// Every worker's seconds. Collective.
    [[nodiscard]] std::vector<double> loads() const;
    /// The seconds of this rank's processes, and the latest sampled traffic to them. Pending events can add
    /// to a short measurement.
    [[nodiscard]] GraphShare measurements(bool with_pending_events = false) const;
    /// In place of the sampled ones, if the model has any.
    void prefer_declared_edges(GraphShare& graph) const;

private:
    [[nodiscard]] double load_of(std::size_t worker) const;

    Kernel& kernel_;
    std::vector<Counters> before_;
};

/// How long the run has to go, at the pace at which it has come from `since` in `seconds`. Infinite if that
/// is unknown.
double remaining_seconds(Kernel& kernel, Ticks since, double seconds);

}  // namespace muwarp::detail
