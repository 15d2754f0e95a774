#include "masters/legs.hpp"

#include <algorithm>

namespace muwarp::cosim {
namespace {

constexpr double leg_seconds = 0.02;
constexpr double trial_seconds = 0.0015;
/// A cut costs the simulation more than a short leg does the FMUs.
constexpr double following_seconds = 0.001;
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

bool Opening::run(Ensemble& ensemble, Master& master, Ticks until) {
    for (; steps_left_ > 0 && !ensemble.is_over() && seconds_ < leg_seconds; --steps_left_) {
        if (ensemble.from() >= until) return false;
        const Stopwatch::time_point start = Stopwatch::now();
        ensemble.begin_leg(leg_end(ensemble, 1), until);
        master.run_opening_leg();
        ensemble.end_leg();
        seconds_ += seconds_since(start);
    }
    return true;
}

double seconds_per_global_step(const Ensemble& ensemble) {
    const auto least = static_cast<double>(least_step(ensemble));
    double seconds = 0;
    for (const auto& simulator : ensemble.simulators())
        seconds += simulator->meter().first.median() * least / static_cast<double>(simulator->grid().step());
    return seconds;
}

Legs::Legs(Ensemble& ensemble, Master& master, Simulation& simulation, std::uint32_t threads,
           bool keep_threads)
    : ensemble_(ensemble),
      master_(master),
      simulation_(simulation),
      kept_threads_(keep_threads ? threads : 0),
      step_seconds_(std::max(seconds_per_global_step(ensemble), 1e-8)),
      governor_(keep_threads ? 1 : threads, step_seconds_),
      covered_with_{{keep_threads ? threads : governor_.threads(), 0}} {
    ensemble.report(simulation);
}

bool Legs::run_until(Ticks until, const std::function<bool()>& wants_pause) {
    while (ensemble_.from() < until && !ensemble_.is_over() && !is_stopped_) {
        if (unfollowed_seconds_ >= following_seconds) {
            unfollowed_seconds_ = 0;
            is_stopped_ = !simulation_.run_until(ensemble_.plan().timing.time(ensemble_.from()));
            if (is_stopped_ || (wants_pause && wants_pause())) break;
        }
        run_leg(until);
        ensemble_.report(simulation_);
    }
    return !ensemble_.is_over() && !is_stopped_;
}

void Legs::run_leg(Ticks until) {
    const std::uint32_t used = kept_threads_ > 0 ? kept_threads_ : governor_.threads();
    const Ticks from = ensemble_.from();
    steps_ = std::min(steps_, (governor_.is_trial() ? trial_seconds : leg_seconds) / step_seconds_ + 1);
    ensemble_.begin_leg(leg_end(ensemble_, steps_), until);
    master_.prepare(used);
    const Stopwatch::time_point start = Stopwatch::now();
    master_.run_leg(used);
    const double seconds = seconds_since(start);
    ensemble_.end_leg();

    const double done = static_cast<double>(std::max<Ticks>(ensemble_.from() - from, 1)) /
                        static_cast<double>(least_step(ensemble_));
    unfollowed_seconds_ += seconds;
    covered_with_[used] += ensemble_.from() - from;
    // A part of a step may have had no work at all.
    if (done < 1 && ensemble_.from() == until) return;
    if (!governor_.is_trial()) step_seconds_ = seconds / done;
    governor_.note(done, seconds);
    if (ensemble_.from() < until) steps_ *= 4;
}

std::uint32_t Legs::finish() {
    if (!is_stopped_ && ensemble_.failure() == nullptr) master_.settle();
    ensemble_.finish(simulation_, !is_stopped_);
    if (ensemble_.failure() != nullptr) throw RunError(ensemble_.failure()->failure);
    return std::ranges::max_element(covered_with_, {}, &decltype(covered_with_)::value_type::second)->first;
}

}  // namespace muwarp::cosim
