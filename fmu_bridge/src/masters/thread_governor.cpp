#include "masters/thread_governor.hpp"

#include <algorithm>
#include <utility>

namespace muwarp::cosim {
namespace {

/// A thread must get this much of each step to make up for passing values between cores.
constexpr double least_share_seconds = 0.25e-6;
constexpr double sure_share_seconds = 2e-6;
constexpr double first_patience = 0.01;

std::uint32_t threads_for(double step_seconds, double share_seconds, std::uint32_t most) {
    return static_cast<std::uint32_t>(
        std::clamp(step_seconds / share_seconds, 1.0, static_cast<double>(most)));
}

}  // namespace

ThreadGovernor::ThreadGovernor(std::uint32_t most, double step_seconds)
    : most_(most),
      chosen_(threads_for(step_seconds, sure_share_seconds, most)),
      // FMUs may grow dearer, so even the lightest get a trial in the end.
      patience_(threads_for(step_seconds, least_share_seconds, most) > 1 ? first_patience : 1) {}

void ThreadGovernor::note(double work, double seconds) {
    const double rate = work / seconds;
    if (trial_ != 0) {
        const std::uint32_t tried = std::exchange(trial_, 0);
        const bool is_better = rate > 1.05 * rate_;
        if (is_better) chosen_ = tried;
        tries_more_ ^= !is_better;
        // A trial that was lost takes under a hundredth of the time until the next.
        patience_ = is_better ? first_patience
                              : std::max(std::min(3 * patience_, 5.0), 100 * (seconds - work / rate_));
        since_trial_ = 0;
        return;
    }
    rate_ = rate;
    since_trial_ += seconds;
    if (most_ == 1 || since_trial_ < patience_) return;
    tries_more_ = chosen_ == 1 || (tries_more_ && chosen_ < most_);
    trial_ = tries_more_ ? std::min(2 * chosen_, most_) : (chosen_ + 1) / 2;
}

}  // namespace muwarp::cosim
