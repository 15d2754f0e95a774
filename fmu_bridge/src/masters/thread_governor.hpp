#pragma once

#include <cstdint>

namespace muwarp::cosim {

/// Chooses how many threads a leg gets, by trial: now and then it runs two short legs with more or fewer, and
/// keeps that number if one of them was faster. Trials grow rarer while they change nothing.
class ThreadGovernor {
public:
    /// `step_seconds` is the serial cost of all steps that can run at one time.
    ThreadGovernor(std::uint32_t most, double step_seconds);

    [[nodiscard]] std::uint32_t threads() const { return is_trial() ? tried_ : chosen_; }
    [[nodiscard]] bool is_trial() const { return trial_legs_ > 0; }
    /// Of the leg that has just run with `threads()`. `work` is its length in the least steps.
    void note(double work, double seconds);

private:
    void end_trial(bool won);

    std::uint32_t most_;
    std::uint32_t chosen_;
    std::uint32_t tried_ = 0;
    int trial_legs_ = 0;
    bool tries_more_ = true;
    /// The best of the recent legs with the chosen number, since noise only ever slows a leg.
    double rate_ = 0;
    double lost_seconds_ = 0;
    double patience_;
    double since_trial_ = 0;
};

}  // namespace muwarp::cosim
