#pragma once

#include <cstdint>
#include <memory>

#include "masters/ensemble.hpp"

namespace muwarp::cosim {

/// An order of calls. Whatever the order, an input holds the latest output at or before the start of its
/// step.
class Master {
public:
    Master() = default;
    Master(const Master&) = delete;
    Master& operator=(const Master&) = delete;
    virtual ~Master() = default;

    /// Does what a leg with this many threads needs first, so that it does not count towards its time.
    virtual void prepare(std::uint32_t /*threads*/) {}
    /// Runs the leg that the ensemble has begun. No thread is at work when it returns.
    virtual void run_leg(std::uint32_t threads) = 0;
    /// A leg of the opening, which runs on one thread so that costs can be measured.
    virtual void run_opening_leg() { run_leg(1); }
    /// Called once. Legs will have up to `threads`.
    virtual void end_opening(std::uint32_t /*threads*/) {}
    /// Brings the outputs at the end of the run up to date. Throws a RunError if an instance fails.
    virtual void settle() {}
};

/// The global step: all steps that start at one time, then those at the next, with a barrier between.
std::unique_ptr<Master> make_jacobi_master(Ensemble& ensemble);
/// Pool-Cosim: each step is a task that waits only for the samples that it needs.
std::unique_ptr<Master> make_local_master(Ensemble& ensemble);
/// The global step with all instances at rest between two, where loops are solved and steps are chosen.
/// Throws a RunError if a loop has no solution at the start.
std::unique_ptr<Master> make_lockstep_master(Ensemble& ensemble);

/// By thread. Each has every rate, even with no members.
using Shares = std::vector<std::vector<Ensemble::Rate>>;
Shares deal_instances(const Ensemble& ensemble, std::uint32_t threads);

/// A leg of the Jacobi master on this thread.
void run_serially(Ensemble& ensemble);

}  // namespace muwarp::cosim
