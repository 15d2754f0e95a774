#pragma once

#include <cstdint>

#include "worker/memory_governor.hpp"
#include "worker/optimism_window.hpp"
#include "worker/safe_events.hpp"

namespace muwarp::detail {

/// Runs one worker's events ahead of LBTS, as far as its window and its memory allow, and gives them back.
class Speculation {
public:
    Speculation(Site& site, Executor& executor, const SafeEvents& safe, const MemoryGovernor& memory);

    void begin(const Key& limit) { trimmed_to_ = limit; }
    /// Returns how much of the budget it has used.
    std::uint32_t run(const Key& lbts, const Key& limit, std::uint32_t budget, bool indirect);
    /// Has the watchdog look in, if a call may have to be given up.
    void keep_watch(const Key& lbts, const Key& limit) const;
    /// Undoes what lies past the limit, or takes too much memory. LBTS does not allow for that, so it is
    /// right only between a round's result and this worker's next contribution.
    void give_back(const Key& lbts, const Key& limit);
    /// Once a round.
    void adapt(const Key& lbts);

    /// The nearest cut, unless one a little further on spares undoing what has run.
    [[nodiscard]] Key cheap_cut(const Key& lbts) const;
    [[nodiscard]] Ticks window() const { return window_.width(); }

private:
    std::uint32_t run_ahead(EventList& list, Key bound, std::uint32_t most, bool indirect);

    Site& site_;
    Executor& executor_;
    const SafeEvents& safe_;
    const MemoryGovernor& memory_;
    OptimismWindow window_;
    /// The log holds nothing at or past this key.
    Key trimmed_to_;
};

}  // namespace muwarp::detail
