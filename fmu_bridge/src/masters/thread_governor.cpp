#include "masters/thread_governor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace muwarp::cosim {
namespace {

/// What a thread must get of each step to make up for passing values between cores: perhaps, and surely.
constexpr double least_share_seconds = 0.4e-6;
constexpr double sure_share_seconds = 2e-6;
constexpr double first_patience = 0.02;
/// How long a fast leg counts as the mark to beat.
constexpr double memory_seconds = 0.5;

std::uint32_t threads_for(double step_seconds, double share_seconds, std::uint32_t most) {
    return static_cast<std::uint32_t>(
        std::clamp(step_seconds / share_seconds, 1.0, static_cast<double>(most)));
}

}  // namespace

// Threads that have just started need time to settle on their cores.
ThreadGovernor::ThreadGovernor(std::uint32_t most, double step_seconds)
    : most_(most),
      chosen_(threads_for(step_seconds, sure_share_seconds, most)),
      patience_(chosen_ > 1 ? 5 * first_patience : first_patience) {}

void ThreadGovernor::note(double work, double seconds) {
    const double rate = work / seconds;
    if (is_trial()) {
        lost_seconds_ += seconds - work / rate_;
        const bool won = rate > 1.05 * rate_;
        if (won || --trial_legs_ == 0) end_trial(won);
        return;
    }
    rate_ = std::max(rate, rate_ * std::exp(-seconds / memory_seconds));
    since_trial_ += seconds;
    if (since_trial_ < patience_ || (chosen_ == 1 && threads_for(1 / rate_, least_share_seconds, most_) == 1))
        return;
    tries_more_ = chosen_ == 1 || (tries_more_ && chosen_ < most_);
    tried_ = tries_more_ ? std::min(2 * chosen_, most_) : (chosen_ + 1) / 2;
    trial_legs_ = 2;
}

// Trials that are lost take about a hundredth of the time.
void ThreadGovernor::end_trial(bool won) {
    const double lost = std::exchange(lost_seconds_, 0);
    patience_ = won ? first_patience : std::max(std::min(2 * patience_, 5.0), 100 * lost);
    since_trial_ = 0;
    trial_legs_ = 0;
    if (!won) tries_more_ = !tries_more_;
    if (!won) return;
    chosen_ = tried_;
    rate_ = 0;
}

}  // namespace muwarp::cosim
