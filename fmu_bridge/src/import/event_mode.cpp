#include "import/event_mode.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace muwarp::cosim {

Fmi3WithEvents::Fmi3WithEvents(std::shared_ptr<const Package> package, const Shapes& shapes)
    : Fmi3(std::move(package)) {
    bind(enter_event_mode_, "EnterEventMode");
    bind(enter_step_mode_, "EnterStepMode");
    bind(update_, "UpdateDiscreteStates");
    bind(get_clock_, "GetClock", false);
    bind(set_clock_, "SetClock", false);
    bind(get_interval_, "GetIntervalDecimal", false);
    bind(set_interval_, "SetIntervalDecimal", false);
    bind(get_shift_, "GetShiftDecimal", false);

    kept.words.resize(common_words);
    kept.words[next_event] = word_of(never);
    for (VariableId id = 0; id < description().variables.size(); ++id) {
        if (!description().is_eventful(id)) continue;
        const Variable& variable = description().variables[id];
        const std::uint32_t own = add_slot(kept, Type::float64, own_words).first;
        const Held& held =
            held_
                .emplace(id,
                         Held{&variable,
                              batch_of(description(), id, add_slot(kept, variable.type, shapes.elements(id))),
                              own})
                .first->second;
        plan_ticks(held, never, 0);
        if (variable.causality == Causality::input && variable.clock_kind != ClockKind::triggered)
            timed_clocks_.push_back(&held);
    }
}

// Some FMUs declare event mode and then refuse it. One with no eventful variable can do without.
void Fmi3WithEvents::instantiate(const std::string& name) {
    const abi::Component created = create(name, true);
    uses_events_ = created != nullptr || !held_.empty();
    adopt(uses_events_ ? created : create(name, false));
}

void Fmi3WithEvents::enter_initialization(const Experiment& experiment) {
    start_ = experiment.start;
    Fmi3::enter_initialization(experiment);
}

// Ticks at the start wait for the first step, as they do at any other communication point.
void Fmi3WithEvents::exit_initialization() {
    for (const auto& [id, held] : held_) {
        if (held.variable->type != Type::clock) Fmi3::get_converted(held.batch, cells_of(kept));
    }
    for (const Held* clock : timed_clocks_) start_clock(*clock);
    Fmi3::exit_initialization();
    if (uses_events_) handle_event(start_, -never);
}

void Fmi3WithEvents::get_converted(const Batch& batch, Cells cells) {
    if (!batch.eventful || (!running && batch.slot.type != Type::clock)) {
        Fmi3::get_converted(batch, cells);
        return;
    }
    std::uint32_t first = batch.slot.first;
    for (const VariableId id : batch.variables) {
        const Slot slot = held_.at(id).batch.slot;
        assign(cells, {slot.type, std::exchange(first, first + slot.count), slot.count}, view_of(kept),
               slot.first);
    }
}

void Fmi3WithEvents::set_converted(const Batch& batch, ConstCells cells) {
    const auto is_tunable = [](const Held* clock) {
        return clock->variable->clock_kind == ClockKind::tunable;
    };
    if (running && description().variables[batch.variables.front()].causality == Causality::parameter &&
        std::ranges::any_of(timed_clocks_, is_tunable))
        kept.words[retuned] = 1;
    if (!batch.eventful || !running) {
        if (batch.slot.type != Type::clock) Fmi3::set_converted(batch, cells);
        return;
    }
    std::uint32_t first = batch.slot.first;
    for (const VariableId id : batch.variables) {
        const Held& held = held_.at(id);
        const bool changed = assign(cells_of(kept), held.batch.slot, cells,
                                    std::exchange(first, first + held.batch.slot.count));
        if (changed && (held.variable->clocks.empty() || batch.slot.type == Type::clock))
            word(held, waiting) = 1;
    }
}

Finish Fmi3WithEvents::step(double time, double size, bool final) {
    const double until = time + slack_of(time, size);
    const bool is_due =
        next_stop() <= until || kept.words[retuned] != 0 ||
        std::ranges::any_of(held_, [this](const auto& each) { return word(each.second, waiting) != 0; });
    if (is_due && kept.words[finished] == 0) {
        call(enter_event_mode_);
        handle_event(time, until);
    }
    return kept.words[finished] != 0 ? time : Fmi3::step(time, size, final);
}

// A tick at the end of a step waits for the inputs of that time.
bool Fmi3WithEvents::arrive(double time, double slack, bool asked, bool ends_step) {
    const double ticks_until = ends_step ? time - slack : time + slack;
    if (asked || real_of(kept.words[next_event]) <= time + slack || next_tick() <= ticks_until) {
        call(enter_event_mode_);
        handle_event(time, ticks_until);
    }
    return kept.words[finished] == 0;
}

double Fmi3WithEvents::next_tick(const Held& clock) const {
    const Word* const own = &kept.words[clock.own];
    return real_of(own[origin]) + static_cast<double>(own[periods]) * real_of(own[interval]);
}

double Fmi3WithEvents::next_tick() const {
    double next = never;
    for (const Held* clock : timed_clocks_) next = std::min(next, next_tick(*clock));
    return next;
}

double Fmi3WithEvents::next_stop() const {
    return std::min(real_of(kept.words[next_event]), next_tick());
}

void Fmi3WithEvents::plan_ticks(const Held& clock, double first, double period) {
    word(clock, origin) = word_of(first);
    word(clock, interval) = word_of(period);
    word(clock, periods) = 0;
}

/// Nothing if it is unchanged, and `never` if it is not yet known.
std::optional<double> Fmi3WithEvents::new_interval(const Held& clock) {
    double seconds = 0;
    abi::Interval3 qualifier = abi::Interval3::not_yet_known;
    call(get_interval_, &clock.variable->reference, 1, &seconds, &qualifier);
    if (qualifier == abi::Interval3::unchanged) return std::nullopt;
    return qualifier == abi::Interval3::changed ? seconds : never;
}

void Fmi3WithEvents::start_clock(const Held& clock) {
    const Variable& variable = *clock.variable;
    const double period = variable.interval ? *variable.interval : new_interval(clock).value_or(never);
    if (variable.clock_kind > ClockKind::tunable) {
        plan_ticks(clock, start_ + period, period < never ? period : 0);
        return;
    }
    if (std::isnan(period) || period <= 0 || period >= never)
        throw FmuError(fmt::format("the clock '{}' has no interval", variable.name));
    double shift = variable.shift;
    if (!variable.interval) {
        call(get_shift_, &variable.reference, 1, &shift);
    } else if (variable.clock_kind != ClockKind::constant) {
        call(set_interval_, &variable.reference, 1, &period);
    }
    plan_ticks(clock, start_ + shift, period);
}

void Fmi3WithEvents::handle_event(double time, double ticks_until) {
    for (const auto& [id, held] : held_) {
        if (held.variable->type != Type::clock && std::exchange(word(held, waiting), 0) != 0)
            Fmi3::set_converted(held.batch, view_of(kept));
    }
    bool again = true;
    for (int round = 0; again; ++round) {
        if (round > most_repeats)
            throw FmuError(fmt::format("an event at {} does not settle in {} rounds", time, most_repeats));
        tick_clocks(ticks_until);
        bool terminates = false;
        bool ignored = false;
        bool has_next = false;
        double next = never;
        call(update_, &again, &terminates, &ignored, &ignored, &has_next, &next);
        kept.words[next_event] = word_of(has_next ? next : never);
        kept.words[finished] = terminates ? 1 : 0;
        if (terminates) return;
        replan_clocks(time);
        again |= next_tick() <= ticks_until;
    }
    call(enter_step_mode_);
}

void Fmi3WithEvents::tick_clocks(double ticks_until) {
    active_.clear();
    for (const auto& [id, clock] : held_) {
        if (clock.variable->type != Type::clock) continue;
        const bool is_timed = next_tick(clock) <= ticks_until;
        if (!is_timed && std::exchange(word(clock, waiting), 0) == 0) continue;
        constexpr bool on = true;
        call(set_clock_, &clock.variable->reference, 1, &on);
        active_.push_back(id);
        if (is_timed) ++kept.words[clock.batch.slot.first];
    }
    exchange_clocked(true);
    const std::size_t input_clocks = active_.size();
    for (const auto& [id, clock] : held_) {
        if (clock.variable->type != Type::clock || clock.variable->causality == Causality::input) continue;
        bool on = false;
        call(get_clock_, &clock.variable->reference, 1, &on);
        if (on) active_.push_back(id);
        if (on) ++kept.words[clock.batch.slot.first];
    }
    if (active_.size() > input_clocks) exchange_clocked(true);
    exchange_clocked(false);
}

void Fmi3WithEvents::exchange_clocked(bool inputs) {
    for (const auto& [id, held] : held_) {
        const Variable& variable = *held.variable;
        if (variable.type == Type::clock ||
            std::ranges::find_first_of(variable.clocks, active_) == variable.clocks.end())
            continue;
        const bool is_given =
            variable.causality == Causality::input || variable.causality == Causality::parameter;
        if (is_given && inputs) Fmi3::set_converted(held.batch, view_of(kept));
        if (!is_given && !inputs) Fmi3::get_converted(held.batch, cells_of(kept));
    }
}

void Fmi3WithEvents::replan_clocks(double time) {
    for (const Held* clock : timed_clocks_) {
        const ClockKind kind = clock->variable->clock_kind;
        const bool ticked = std::ranges::count(active_, clock->batch.variables.front()) > 0;
        if (ticked) ++word(*clock, periods);
        if (ticked && kind == ClockKind::countdown) plan_ticks(*clock, never, 0);
        const bool is_retuned = kind == ClockKind::tunable && kept.words[retuned] != 0;
        if (kind != ClockKind::countdown && !is_retuned && (!ticked || kind < ClockKind::tunable)) continue;
        const std::optional<double> seconds = new_interval(*clock);
        // A period counts from the last tick.
        const double since =
            is_retuned && !ticked ? next_tick(*clock) - real_of(word(*clock, interval)) : time;
        if (seconds && *seconds < never) plan_ticks(*clock, std::max(since + *seconds, time), *seconds);
        if (seconds == never && kind == ClockKind::changing) plan_ticks(*clock, never, 0);
    }
    kept.words[retuned] = 0;
}

}  // namespace muwarp::cosim
