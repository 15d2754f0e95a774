#pragma once

#include <algorithm>
#include <utility>

#include "site/site.hpp"

namespace muwarp::detail {

/// One worker's part in a paced run. In any other it does nothing.
class Pacing {
public:
    /// One worker `keeps_time` for all.
    Pacing(Site& site, bool keeps_time)
        : site_(site),
          keeps_time_(keeps_time),
          times_commits_(keeps_time && std::ranges::none_of(site.model.groups(), &Group::realtime)) {}

    void begin() { due_ = Key::never().time; }

    /// What LBTS must not pass.
    [[nodiscard]] Key bound() const {
        return site_.pacer != nullptr && keeps_time_ ? site_.pacer->bound() : Key::never();
    }
    /// A paced run reaches its limit on time, even with no event left.
    [[nodiscard]] bool awaits_clock(const Key& lbts, const Key& limit) const {
        return site_.pacer != nullptr && lbts < limit && (limit != Key::never() || site_.pacer->awaits_input);
    }
    void nap(const Key& lbts, const Key& limit) const {
        if (site_.pacer != nullptr && lbts < limit) site_.pacer->nap_until(std::min(due_, limit.time));
    }
    /// Once a round, with the time of the least uncommitted event.
    void note(Ticks due) {
        if (site_.pacer == nullptr) return;
        const Ticks was_due = std::exchange(due_, due);
        if (times_commits_ && was_due < due) site_.pacer->note(was_due, site_.lateness);
    }

private:
    Site& site_;
    bool keeps_time_;
    /// With no real-time process, lateness is that of commits.
    bool times_commits_;
    Ticks due_ = 0;
};

}  // namespace muwarp::detail
