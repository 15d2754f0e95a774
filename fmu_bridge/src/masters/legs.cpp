#include "masters/legs.hpp"

#include <algorithm>
#include <map>

#include "masters/thread_governor.hpp"

namespace muwarp::cosim {
namespace {

constexpr double leg_seconds = 0.02;
constexpr double trial_seconds = 0.0015;
/// Samples that stay in the cache until they are reported.
constexpr double leg_bytes = 1 << 19;

Ticks least_step(const Ensemble& ensemble) {
    return std::ranges::min(ensemble.plan().timing.steps);
}

/// The end of a leg of about so many of the least steps.
Ticks leg_end(const Ensemble& ensemble, double steps) {
    const auto least = static_cast<double>(least_step(ensemble));
    const Ticks left = ensemble.plan().timing.end - ensemble.from();
    const double most = std::min(std::max(leg_bytes / ensemble.bytes_per_tick() / least, 8.0),
                                 static_cast<double>(left) / least + 1);
    return ensemble.from() +
           std::min(static_cast<Ticks>(std::clamp(steps, 1.0, most)) * least_step(ensemble), left);
}

}  // namespace

void run_opening(Ensemble& ensemble, Master& master, bool brief) {
    const Stopwatch::time_point start = Stopwatch::now();
    for (int steps = 0; steps < (brief ? 3 : 15) && !ensemble.is_over() && seconds_since(start) < leg_seconds;
         ++steps) {
        ensemble.begin_leg(leg_end(ensemble, 1));
        master.run_opening_leg();
        ensemble.end_leg();
    }
}

double seconds_per_global_step(const Ensemble& ensemble) {
    const auto least = static_cast<double>(least_step(ensemble));
    double seconds = 0;
    for (const auto& simulator : ensemble.simulators())
        seconds += simulator->meter().first.median() * least / static_cast<double>(simulator->grid().step());
    return seconds;
}

LegsOutcome run_legs(Ensemble& ensemble, Master& master, Simulation& simulation, std::uint32_t threads,
                     bool keep_threads) {
    const Timing& timing = ensemble.plan().timing;
    double step_seconds = std::max(seconds_per_global_step(ensemble), 1e-8);
    ThreadGovernor governor(keep_threads ? 1 : threads, step_seconds);
    std::map<std::uint32_t, Ticks> covered_with{{keep_threads ? threads : governor.threads(), 0}};

    LegsOutcome outcome;
    // Legs grow gradually, in case the FMUs have only been idle so far.
    for (double steps = 16;; steps *= 4) {
        ensemble.report(simulation);
        if (ensemble.is_over()) break;
        outcome.complete = simulation.run_until(timing.time(ensemble.from()));
        if (!outcome.complete) break;

        const std::uint32_t used = keep_threads ? threads : governor.threads();
        const Ticks from = ensemble.from();
        steps = std::min(steps, (governor.is_trial() ? trial_seconds : leg_seconds) / step_seconds + 1);
        ensemble.begin_leg(leg_end(ensemble, steps));
        master.prepare(used);
        const Stopwatch::time_point start = Stopwatch::now();
        master.run_leg(used);
        const double seconds = seconds_since(start);
        ensemble.end_leg();

        const double done = static_cast<double>(std::max<Ticks>(ensemble.from() - from, 1)) /
                            static_cast<double>(least_step(ensemble));
        if (!governor.is_trial()) step_seconds = seconds / done;
        governor.note(done, seconds);
        covered_with[used] += ensemble.from() - from;
    }
    if (outcome.complete && ensemble.failure() == nullptr) master.settle();
    ensemble.finish(simulation, outcome.complete);
    if (ensemble.failure() != nullptr) throw RunError(ensemble.failure()->failure);
    outcome.threads =
        std::ranges::max_element(covered_with, {}, &decltype(covered_with)::value_type::second)->first;
    return outcome;
}

}  // namespace muwarp::cosim
