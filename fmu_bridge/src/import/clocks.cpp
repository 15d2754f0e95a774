#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "import/event_mode.hpp"

namespace muwarp::cosim {

double WithEvents::next_tick(const Held& clock) const {
    const Word* const own = &kept.words[clock.own];
    return real_of(own[origin]) + static_cast<double>(own[periods]) * real_of(own[interval]);
}

double WithEvents::next_tick() const {
    double next = never;
    for (const Held* clock : timed_clocks_) next = std::min(next, next_tick(*clock));
    return next;
}

void WithEvents::plan_ticks(const Held& clock, double first, double period) {
    word(clock, origin) = word_of(first);
    word(clock, interval) = word_of(period);
    word(clock, periods) = 0;
}

std::pair<abi::Interval3, double> WithEvents::ask_interval(const Held& clock) {
    const Variable& variable = *clock.variable;
    double seconds = 0;
    abi::Interval3 qualifier = abi::Interval3::not_yet_known;
    call(get_interval_, &variable.reference, 1, &seconds, &qualifier);
    const bool is_possible = variable.clock_kind > ClockKind::tunable ? seconds >= 0 : seconds > 0;
    if (qualifier == abi::Interval3::changed && !is_possible)
        throw FmuError(fmt::format("it gives its clock '{}' the interval {}", variable.name, seconds));
    return {qualifier, seconds};
}

void WithEvents::start_clock(const Held& clock) {
    const Variable& variable = *clock.variable;
    if (variable.clock_kind > ClockKind::tunable) {
        double first = variable.interval.value_or(never);
        if (!variable.interval || get_interval_.call != nullptr) {
            const auto [qualifier, seconds] = ask_interval(clock);
            if (qualifier == abi::Interval3::changed) first = seconds;
            if (qualifier == abi::Interval3::not_yet_known && variable.clock_kind == ClockKind::countdown)
                first = never;
        }
        plan_ticks(clock, experiment.start + first, first < never ? first : 0);
        return;
    }
    const double period = variable.interval ? *variable.interval : ask_interval(clock).second;
    if (!std::isfinite(period) || period <= 0)
        throw FmuError(fmt::format("the clock '{}' has no interval", variable.name));
    double shift = variable.shift;
    if (!variable.interval && get_shift_.call != nullptr) call(get_shift_, &variable.reference, 1, &shift);
    if (variable.interval && variable.clock_kind != ClockKind::constant && set_interval_.call != nullptr)
        call(set_interval_, &variable.reference, 1, &period);
    plan_ticks(clock, experiment.start + shift, period);
}

bool WithEvents::has_active_clock(const Held& held) const {
    return std::ranges::find_first_of(held.variable->clocks, active_) != held.variable->clocks.end();
}

// The time of a timed clock is no matter of choice, whatever clock it is declared to belong to.
bool WithEvents::is_newly_open(VariableId id, const Held& held) {
    const bool is_free =
        held.is_clock() && (!held.is_clocked() || held.variable->clock_kind != ClockKind::triggered);
    if (visited_[id] || (!is_free && !has_active_clock(held))) return false;
    visited_[id] = true;
    return true;
}

bool WithEvents::tick_input_clock(const Held& clock, double ticks_until) {
    if (next_tick(clock) <= ticks_until) {
        ++kept.words[clock.batch.slot.first];
    } else if (word(clock, waiting) > 0) {
        --word(clock, waiting);
    } else {
        return false;
    }
    constexpr bool on = true;
    call(set_clock_, &clock.variable->reference, 1, &on);
    return true;
}

bool WithEvents::read_output_clock(const Held& clock) {
    bool on = false;
    call(get_clock_, &clock.variable->reference, 1, &on);
    if (on) ++kept.words[clock.batch.slot.first];
    return on;
}

// A clock that is active opens further clocks and variables. Each is set or read once, since a buffer may
// fill or empty with each call.
bool WithEvents::tick_clocks(double ticks_until) {
    active_.clear();
    for (const auto& [id, held] : held_) visited_[id] = false;
    const auto visit = [this](bool clocks, bool given, const auto& act) {
        for (const auto& [id, held] : held_) {
            if (held.is_clock() == clocks && held.is_given() == given && is_newly_open(id, held))
                act(id, held);
        }
    };
    for (std::size_t known = SIZE_MAX; std::exchange(known, active_.size()) != active_.size();) {
        visit(true, true, [&](VariableId id, const Held& clock) {
            if (tick_input_clock(clock, ticks_until)) active_.push_back(id);
        });
        visit(false, true, [this](VariableId /*id*/, const Held& input) {
            LocalInstance::set(input.batch, view_of(kept));
        });
        visit(true, false, [this](VariableId id, const Held& clock) {
            if (read_output_clock(clock)) active_.push_back(id);
        });
    }
    visit(false, false, [this](VariableId /*id*/, const Held& output) {
        LocalInstance::get(output.batch, cells_of(kept));
    });
    return std::ranges::any_of(active_, [this](VariableId id) { return word(held_.at(id), waiting) > 0; });
}

void WithEvents::replan_clocks(double time) {
    const auto as_period = [](double seconds) { return seconds < never ? seconds : 0; };
    for (const Held* clock : timed_clocks_) {
        const ClockKind kind = clock->variable->clock_kind;
        const bool ticked = std::ranges::count(active_, clock->batch.variables.front()) > 0;
        if (ticked) ++word(*clock, periods);
        if (ticked && kind == ClockKind::countdown) plan_ticks(*clock, never, 0);
        // The interval that a description gives to a tunable clock is the importer's to change.
        const bool is_tuned = kind == ClockKind::tunable && !clock->variable->interval;
        const bool is_retuned = is_tuned && (kept.words[pending] & retuned) != 0;
        const bool asks_at_tick = ticked && (is_tuned || kind == ClockKind::changing);
        if (kind != ClockKind::countdown && !is_retuned && !asks_at_tick) continue;
        const auto [qualifier, seconds] = ask_interval(*clock);
        if (qualifier == abi::Interval3::not_yet_known && kind == ClockKind::changing)
            plan_ticks(*clock, never, 0);
        if (qualifier != abi::Interval3::changed) continue;
        const double period = real_of(word(*clock, interval));
        if (!is_tuned || ticked) {
            plan_ticks(*clock, time + seconds, as_period(seconds));
        } else if (kept.words[clock->batch.slot.first] == 0) {
            // The first tick is at the shift, whatever the period.
            plan_ticks(*clock, next_tick(*clock), seconds);
        } else {
            plan_ticks(*clock, std::max(next_tick(*clock) - period + seconds, time), seconds);
        }
    }
    kept.words[pending] &= ~Word{retuned};
}

}  // namespace muwarp::cosim
