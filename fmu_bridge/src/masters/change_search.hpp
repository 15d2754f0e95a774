#pragma once

#include <vector>

#include "masters/ensemble.hpp"

namespace muwarp::cosim {

/// A discrete value that changes within a step reaches its successors late. This halves such a step until the
/// time of the change is known well enough.
class ChangeSearch {
public:
    /// A change is found to within `fine`. One that follows straight on another is found to within `coarse`,
    /// since its value may be one that changes in every step.
    ChangeSearch(const Ensemble& ensemble, Ticks fine, Ticks coarse);

    /// For the step from `now`.
    [[nodiscard]] Ticks longest_step(Ticks now) const;
    /// Whether the step that all have just taken stands. Any change counts as found if it `ends_at_event`.
    bool accept(Ticks from, Ticks to, bool ends_at_event);

private:
    [[nodiscard]] bool has_change() const;
    [[nodiscard]] Ticks resolution() const { return changes_in_a_row_ > 0 ? coarse_ : fine_; }

    const Ensemble& ensemble_;
    std::vector<Tap> taps_;
    Ticks fine_;
    Ticks coarse_;
    /// A change comes before this, if it lies ahead.
    Ticks bound_ = 0;
    std::uint64_t changes_in_a_row_ = 0;
};

}  // namespace muwarp::cosim
