#include "worker/run_order.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace muwarp::detail {

void RunOrder::note(std::uint64_t events, double seconds, bool ends_a_run) {
    events_ += events;
    seconds_ += seconds;
    if (!is_ripe(0) || !ends_a_run) return;
    const double cost = std::exchange(seconds_, 0) / static_cast<double>(std::exchange(events_, 0));
    if (stage_ == Stage::trial) {
        trial_cost_ = cost;
        stage_ = Stage::after_trial;
    } else if (stage_ == Stage::after_trial) {
        judge(cost);
        stage_ = Stage::settled;
    } else if (--until_trial_ == 0) {
        cost_before_ = cost;
        stage_ = Stage::trial;
    }
}

void RunOrder::judge(double cost_after) {
    // Noise only ever slows a spell, and one spell must not overturn a clear lead.
    const double seen = std::clamp(std::log(trial_cost_ / std::min(cost_before_, cost_after)), -0.5, 0.5);
    lead_ += (seen - lead_) / 3;
    const bool is_confirmed = seen > 0 && lead_ > 0;
    if (lead_ < 0) {
        by_process_ = !by_process_;
        lead_ = -lead_;
    }
    // A trial costs about the lead, so a narrow one is tested often.
    patience_ = is_confirmed ? std::min((2 * patience_) + 2, 8 + static_cast<std::uint32_t>(400 * lead_)) : 1;
    until_trial_ = patience_;
}

}  // namespace muwarp::detail
