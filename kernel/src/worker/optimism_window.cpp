#include "worker/optimism_window.hpp"

#include <algorithm>

namespace muwarp::detail {
namespace {

constexpr std::uint64_t fair_sample = 256;
/// In rounds. A closed window gives no sample, and one old rollback would keep it closed.
constexpr std::uint64_t longest_sample = 64;
// Shares of speculative events that are rolled back.
constexpr double tolerable = 0.03;
constexpr double wasteful = 0.10;

}  // namespace

void OptimismWindow::note(std::uint32_t events, Ticks ahead) {
    speculated_ += events;
    ever_speculated_ += events;
    reach_ = std::max(reach_, std::min(ahead, width_));
    if (ahead > width_ && ahead <= last_tick) blocked_at_ = ahead;
}

void OptimismWindow::adapt(const Key& lbts, const Counters& counters, bool is_long) {
    if (!adapts_) return;
    const Ticks two_rounds = lbts.time - std::min(lbts.time, earlier_lbts_[1]);
    earlier_lbts_ = {lbts.time, earlier_lbts_[0]};
    const bool is_needed = ever_speculated_ > counters.processed / 8 * 7 && width_ / 2 <= two_rounds;
    const bool crowded = is_long && !is_needed;
    const auto undone = static_cast<double>(counters.rolled_back - rolled_back_before_);
    const bool sampled = speculated_ >= fair_sample || ++rounds_ >= longest_sample;
    if (undone > wasteful * static_cast<double>(sampled ? speculated_ : fair_sample) ||
        (sampled && crowded)) {
        resize(std::max(0.75 * static_cast<double>(reach_), 0.25 * static_cast<double>(width_)));
    } else if (blocked_at_ > 0 && (sampled || undone == 0) &&
               undone <= tolerable * static_cast<double>(speculated_) && !crowded) {
        // From nothing, the distance to the next event gives the scale.
        resize(std::max(1.125 * static_cast<double>(width_), static_cast<double>(blocked_at_) / 16) + 1);
    } else if (!sampled) {
        return;
    }
    reach_ = blocked_at_ = speculated_ = rounds_ = 0;
    rolled_back_before_ = counters.rolled_back;
}

void OptimismWindow::resize(double width) {
    width_ = static_cast<Ticks>(std::min(width, 0x1p62));
}

}  // namespace muwarp::detail
