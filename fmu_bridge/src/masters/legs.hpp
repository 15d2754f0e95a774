#pragma once

#include <cstdint>

#include "masters/master.hpp"

namespace muwarp::cosim {

/// Runs the first few steps on one thread, so that every instance's cost is known. Their samples stay in the
/// histories until the ensemble reports. A `brief` opening measures less.
void run_opening(Ensemble& ensemble, Master& master, bool brief);

/// The serial cost of the instances' steps for each of the fastest rate's.
double seconds_per_global_step(const Ensemble& ensemble);

struct LegsOutcome {
    /// That most of the run had.
    std::uint32_t threads = 1;
    /// False if a signal stopped the run.
    bool complete = true;
};

/// Runs the rest in legs of some 20 ms. Between two, rows are written, and `simulation`, which has no
/// processes, follows to the same time: it shows progress and hears signals. Unless it must `keep_threads`,
/// it uses fewer than `threads` where that is faster. Throws a RunError if an instance fails.
LegsOutcome run_legs(Ensemble& ensemble, Master& master, Simulation& simulation, std::uint32_t threads,
                     bool keep_threads);

}  // namespace muwarp::cosim
