#include "masters/change_search.hpp"

#include <algorithm>
#include <set>

namespace muwarp::cosim {

ChangeSearch::ChangeSearch(const Ensemble& ensemble, Ticks fine, Ticks coarse)
    : ensemble_(ensemble), fine_(fine), coarse_(coarse) {
    for (const Wiring& wiring : ensemble.plan().wirings) {
        std::set<std::uint32_t> continuous;
        for (const Gauges::Gauge& gauge : wiring.gauges.all()) {
            if (gauge.is_continuous) continuous.insert(gauge.plain_cell);
        }
        for (const InputPlan& input : wiring.inputs) {
            if (!is_real(input.slot.type) || !continuous.contains(input.slot.first))
                taps_.insert(taps_.end(), input.taps.begin(), input.taps.end());
        }
    }
}

Ticks ChangeSearch::longest_step(Ticks now) const {
    const Ticks left = bound_ - now;
    if (left > 0) return left <= resolution() ? left : (left + 1) / 2;
    return changes_in_a_row_ > 1 ? coarse_ : never_tick;
}

bool ChangeSearch::accept(Ticks from, Ticks to, bool ends_at_event) {
    const bool has_changed = has_change();
    if (has_changed && !ends_at_event && to - from > resolution()) {
        bound_ = to;
        return false;
    }
    if (has_changed) bound_ = 0;
    changes_in_a_row_ = has_changed && !ends_at_event ? changes_in_a_row_ + 1 : 0;
    return true;
}

bool ChangeSearch::has_change() const {
    return std::ranges::any_of(taps_, [this](const Tap& tap) {
        const Simulator& source = *ensemble_.simulators()[tap.source.instance];
        const ConstCells now = source.history()[source.point()];
        const ConstCells before = source.history()[source.point() - 1];
        const auto differ = [slot = tap.slot](const auto* one, const auto* other) {
            return !std::equal(one + slot.first, one + slot.first + slot.count, other + slot.first);
        };
        return is_text(tap.slot.type) ? differ(now.texts, before.texts) : differ(now.words, before.words);
    });
}

}  // namespace muwarp::cosim
