#pragma once

#include <cstdint>

#include "worker/executor.hpp"
#include "worker/run_order.hpp"
#include "worker/window_span.hpp"

namespace muwarp::detail {

/// Runs one worker's safe events, by time or process by process.
class SafeEvents {
public:
    SafeEvents(Site& site, Executor& executor) : site_(site), executor_(executor) {}

    /// Up to `budget` of those below `bound`. Returns how many. `indirect` if what they point to is worth
    /// prefetching.
    std::uint32_t run(const Key& bound, std::uint32_t budget, bool indirect);
    /// Of each step in which events ran.
    void note_step(std::uint64_t events, double seconds);
    /// Whether the next events are so many that they are better left unsorted for a window.
    [[nodiscard]] bool claims_next(EventList& list) const;
    /// How far LBTS should lead for windows to open.
    [[nodiscard]] Ticks wanted_lead() const;

    RunOrder& order() { return order_; }

private:
    std::uint32_t run_below(Key bound, std::uint32_t budget, bool indirect);
    template <bool indirect>
    std::uint32_t run_in_turns(EventList& list, const Key& bound, std::uint32_t budget);

    Site& site_;
    Executor& executor_;
    RunOrder order_;
    WindowSpan span_;
    bool ended_a_run_ = false;
};

}  // namespace muwarp::detail
