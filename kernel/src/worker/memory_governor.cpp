#include "worker/memory_governor.hpp"

#include <malloc.h>

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "muwarp/comm/machine.hpp"

namespace muwarp::detail {
namespace {

constexpr double tight = 0.75;
constexpr double no_recovery = 0.9;
/// A thread cannot touch new memory faster than this.
constexpr double bytes_per_second = 8e9;

}  // namespace

void MemoryGovernor::watch(std::chrono::steady_clock::time_point now, std::uint32_t logged) {
    if (now < next_reading_) return;
    const std::uint64_t before = std::exchange(resident_, resident_bytes());
    const double used = static_cast<double>(resident_) / static_cast<double>(limit_);
    const double seconds_to_tight =
        (tight - used) * static_cast<double>(limit_) / (bytes_per_second * threads_);
    next_reading_ = now + std::chrono::duration_cast<std::chrono::nanoseconds>(
                              std::chrono::duration<double>(std::clamp(seconds_to_tight, 250e-6, 0.1)));

    const Report own{used > tight && resident_ > before, resident_ > limit_};
    growing_ |= own.growing;
    if (own.growing || own.over) {
        throttle(own, logged);
    } else if (used < no_recovery) {
        allowance_ = std::min(allowance_ + 1 + (used < tight ? allowance_ : allowance_ / 64), most_entries);
    }
}

MemoryGovernor::Report MemoryGovernor::report() {
    if (resident_ > limit_) {
        malloc_trim(0);
        resident_ = resident_bytes();
    }
    return {std::exchange(growing_, false), resident_ > limit_};
}

void MemoryGovernor::heed(const Report& all, std::uint32_t logged, bool logged_anywhere) {
    throttle(all, logged);
    over_ = all.over;
    hopeless_rounds_ = all.over && !logged_anywhere ? hopeless_rounds_ + 1 : 0;
}

void MemoryGovernor::throttle(const Report& report, std::uint32_t logged) {
    if (report.growing) allowance_ = std::min(allowance_, logged) * 3 / 4;
    if (report.over) allowance_ = 0;
}

std::string MemoryGovernor::complaint() const {
    return fmt::format(
        "the committed state alone does not fit in memory: a rank holds {} MiB with nothing left to give "
        "back, "
        "and its limit (--memory-limit) is {} MiB",
        (resident_ >> 20) + 1, limit_ >> 20);
}

}  // namespace muwarp::detail
