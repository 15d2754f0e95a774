#include "balancing/balance_policy.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace muwarp::detail {
namespace {

/// A gap this wide is not noise.
constexpr double plain_gap = 0.5;
constexpr double least_gain = 0.01;

}  // namespace

// How long a placement may be expected to stay good.
double BalancePolicy::horizon(double remaining) const {
    return std::min(remaining, std::max(10.0, 10 * elapsed_));
}

bool BalancePolicy::should_plan(const std::vector<double>& loads, double remaining, double cost) {
    const double mean = std::accumulate(loads.begin(), loads.end(), 0.0) / static_cast<double>(loads.size());
    const auto [least, most] = std::ranges::minmax_element(loads);
    const double gap = mean > 0 ? (*most - *least) / mean : 0;
    const auto busiest = static_cast<std::size_t>(most - loads.begin());
    const bool seen_before =
        std::exchange(suspect_, gap > threshold() ? std::optional(busiest) : std::nullopt) == busiest;
    if (!suspect_) return false;
    // The best plan would leave the mean. Plans fall short of that, and of a modest gap most is noise.
    lost_ = (seen_before ? lost_ : 0) + (interval_ * (1 - (mean / *most)));
    const bool lasts = gap > plain_gap ? lost_ > cost : seen_before && lost_ > 8 * cost;
    return lasts && should_move(*most, mean, remaining, 2 * cost);
}

bool BalancePolicy::should_move(double before, double after, double remaining, double cost) const {
    const double gain = before > 0 ? 1 - (after / before) : 0;
    return gain > least_gain && gain * horizon(remaining) > cost;
}

void BalancePolicy::end_check(double cost, bool planned) {
    elapsed_ += interval_ + cost;
    threshold_ =
        planned ? std::min(1.5 * threshold_, plain_gap) : std::max(0.9 * threshold_, least_threshold);
    if (planned) suspect_.reset();
    // Checks that find nothing grow rarer, and take a hundredth of the time at most.
    const double calm = suspect_ ? interval_ : std::min(1.5 * interval_, 1.0);
    interval_ = std::max({least_interval, planned ? interval_ / 2 : calm, (planned ? 10 : 100) * cost});
}

}  // namespace muwarp::detail
