#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "site/counters.hpp"

namespace muwarp::detail {

/// After how many events one worker copies a state of one type again. It minimises the cost for each event,
/// copy / n + rollbacks * event * n / 2, from measurements.
class SavingInterval {
public:
    /// One means a copy for every speculative event, and no list of calls.
    [[nodiscard]] std::uint32_t get() const { return interval_; }
    [[nodiscard]] double copy_seconds() const { return copy_seconds_; }

    /// Whether to time the next copy. The dear ones all are.
    [[nodiscard]] bool wants_sample(const TypeCosts& costs) const {
        return costs.copies < 8 || copy_seconds_ > 4e-6 || static_cast<std::uint64_t>(costs.copies) % 64 == 0;
    }
    void note_copy(double seconds) {
        // A sample that includes a pause of the thread must not count for much.
        copy_seconds_ +=
            copy_seconds_ == 0 ? seconds : (std::min(seconds, 4 * copy_seconds_) - copy_seconds_) / 8;
    }
    void note_rollback() { ++rollbacks_; }

    [[nodiscard]] bool is_due(const TypeCosts& costs) const { return costs.saved >= due_; }
    /// Unless it `must_list` calls, it copies for every event where that is cheaper.
    void revise(const TypeCosts& costs, bool must_list) {
        constexpr double listing_seconds = 12e-9;
        const double event = costs.events > 0 ? std::max(costs.handler_seconds / costs.events, 10e-9) : 50e-9;
        const double chance = (rollbacks_ + 0.5) / (costs.saved - counted_from_);
        // Once copies cost less than listing, a longer list only takes memory.
        const double best = std::clamp(
            std::min(std::sqrt(2 * copy_seconds_ / (chance * event)), copy_seconds_ / listing_seconds), 2.0,
            256.0);
        const double listed = (copy_seconds_ / best) + listing_seconds + (chance * event * best / 2);
        interval_ = must_list || listed < copy_seconds_ ? static_cast<std::uint32_t>(best) : 1;
        // Older rollbacks count for less and less.
        rollbacks_ *= 0.75;
        counted_from_ += (costs.saved - counted_from_) / 4;
        due_ = costs.saved + std::min(costs.saved, 2048.0);
    }

private:
    std::uint32_t interval_ = 1;
    double copy_seconds_ = 0;
    double rollbacks_ = 0;
    double counted_from_ = 0;
    double due_ = 4;
};

}  // namespace muwarp::detail
