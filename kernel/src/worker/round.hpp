#pragma once

#include <algorithm>
#include <cstdint>

#include "muwarp/comm/tally.hpp"
#include "muwarp/detail/event.hpp"
#include "worker/memory_governor.hpp"

namespace muwarp::detail {

/// What a worker contributes to an LBTS round. The result has the least of each key, and the sum of the rest.
struct Round {
    Key eets;
    Key uncommitted;
    Key limit;
    /// Something is left to do below the limit.
    bool busy = false;
    std::uint64_t processed = 0;
    std::uint64_t rolled_back = 0;
    /// The log holds something.
    bool logged = false;
    MemoryGovernor::Report memory;

    [[nodiscard]] Tally tally() const {
        const auto bound = [](const Key& key) { return Tally::Bound{key.time, key.order, key.rest}; };
        const auto count = [](bool holds) { return static_cast<std::uint64_t>(holds); };
        Tally all;
        all.least = {bound(eets), bound(uncommitted), bound(limit)};
        all.sum = {count(busy),           processed,         rolled_back, count(logged),
                   count(memory.growing), count(memory.over)};
        return all;
    }

    static Round from(const Tally& all) {
        const auto key = [](const Tally::Bound& bound) { return Key{bound[0], bound[1], bound[2]}; };
        return {key(all.least[0]), key(all.least[1]), key(all.least[2]), all.sum[0] > 0,
                all.sum[1],        all.sum[2],        all.sum[3] > 0,    {all.sum[4] > 0, all.sum[5] > 0}};
    }
};

/// When a worker that still has safe events joins a round: halfway to LBTS, so that the round ends before
/// they run out.
class RoundTiming {
public:
    /// `floor` is how far the worker has come.
    void note_joined(Ticks floor) {
        steps_ = 0;
        joined_at_ = floor;
    }

    /// Once a step. A lone worker has no LBTS to reach, and joins as soon as it may.
    template <class Floor>
    bool is_due(bool is_alone, Ticks lbts, const Floor& floor) {
        if (++steps_ < least_steps) return false;
        if (is_alone || steps_ >= most_steps) return true;
        const Ticks now = std::min(floor(), lbts);
        return now - std::min(now, joined_at_) >= lbts - now;
    }

private:
    static constexpr std::uint32_t least_steps = 4;
    static constexpr std::uint32_t most_steps = 16;

    std::uint32_t steps_ = 0;
    Ticks joined_at_ = 0;
};

}  // namespace muwarp::detail
