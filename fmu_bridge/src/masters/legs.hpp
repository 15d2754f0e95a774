#pragma once

#include <cstdint>
#include <functional>
#include <map>

#include "masters/master.hpp"
#include "masters/thread_governor.hpp"

namespace muwarp::cosim {

/// The first few steps, on one thread, so that every instance's cost is known. Their samples stay in the
/// histories until the ensemble reports.
class Opening {
public:
    /// A `brief` one measures less.
    explicit Opening(bool brief) : steps_left_(brief ? 3 : 15) {}

    /// Takes those of them that start before `until`. Returns whether it is done.
    bool run(Ensemble& ensemble, Master& master, Ticks until = never_tick);

private:
    int steps_left_;
    double seconds_ = 0;
};

/// The serial cost of the instances' steps for each of the fastest rate's.
double seconds_per_global_step(const Ensemble& ensemble);

/// The rest of a run, in legs of up to some 20 ms. Between two, rows are written, and `simulation`, which has
/// no processes, follows to the same time: it shows progress and hears signals. Unless it must
/// `keep_threads`, it uses fewer than `threads` where that is faster.
class Legs {
public:
    Legs(Ensemble& ensemble, Master& master, Simulation& simulation, std::uint32_t threads,
         bool keep_threads);

    /// Takes the steps that start before `until`, unless it `wants_pause` first. Returns false once the run
    /// is over, or a signal has stopped it.
    bool run_until(Ticks until, const std::function<bool()>& wants_pause);
    /// Ends the run where it stands, and returns the threads that most of it had. Throws a RunError if an
    /// instance has failed.
    std::uint32_t finish();

private:
    void run_leg(Ticks until);

    Ensemble& ensemble_;
    Master& master_;
    Simulation& simulation_;
    /// 0 if the governor decides.
    std::uint32_t kept_threads_;
    double step_seconds_;
    ThreadGovernor governor_;
    std::map<std::uint32_t, Ticks> covered_with_;
    /// Legs grow gradually, in case the FMUs have only been idle so far.
    double steps_ = 16;
    /// The length of the legs since the simulation last followed, which it does before the first.
    double unfollowed_seconds_ = never;
    bool is_stopped_ = false;
};

}  // namespace muwarp::cosim
