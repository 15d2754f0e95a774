#include "import/event_mode.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "description/value_text.hpp"

namespace muwarp::cosim {

WithEvents::WithEvents(std::shared_ptr<const Package> package, const Shapes& shapes,
                       const InstanceOptions& given)
    : SplitSteps(std::move(package), given), visited_(description().variables.size()) {
    const int version = description().version;
    bind(enter_event_mode_, "EnterEventMode", version > 1);
    bind(leave_event_mode_, description().is_model_exchange() ? "EnterContinuousTimeMode" : "EnterStepMode",
         version > 1);
    bind(update_, "UpdateDiscreteStates", version == 3);
    bind(get_clock_, "GetClock", false);
    bind(set_clock_, "SetClock", false);
    bind(get_interval_, "GetIntervalDecimal", false);
    bind(set_interval_, "SetIntervalDecimal", false);
    bind(get_shift_, "GetShiftDecimal", false);

    kept.words.resize(common_words);
    kept.words[next_event] = word_of(never);
    for (VariableId id = 0; id < description().variables.size(); ++id) {
        if (description().is_eventful(id)) hold(id, shapes.elements(id));
    }
}

void WithEvents::hold(VariableId id, std::uint32_t elements) {
    const Variable& variable = description().variables[id];
    const std::uint32_t own = add_slot(kept, Type::float64, own_words).first;
    const Slot slot = add_slot(kept, variable.type, elements);
    const Held& held =
        held_.emplace(id, Held{&variable, batch_of(description(), id, slot), own}).first->second;
    plan_ticks(held, never, 0);
    if (variable.causality == Causality::input && variable.clock_kind != ClockKind::triggered)
        timed_clocks_.push_back(&held);
    if (held.is_clock() || !held.is_clocked() || variable.start.empty()) return;
    try {
        assign(cells_of(kept), slot, view_of(parse_values(variable.start, variable, elements, Where{})), 0);
    } catch (const InputError&) {  // NOLINT(bugprone-empty-catch)
        // A start value that does not fit the array counts as none.
    }
}

// Some FMUs declare event mode and then refuse it. One with no eventful variable can do without.
void WithEvents::instantiate(const std::string& name) {
    const bool can_do_without = held_.empty() && !description().is_model_exchange();
    log.is_deaf = can_do_without;
    const abi::Component created = create(name, true);
    log.is_deaf = false;
    uses_events_ = created != nullptr || !can_do_without;
    adopt(uses_events_ ? created : create(name, false));
}

// Ticks at the start wait for the first step, as they do at any other communication point.
void WithEvents::exit_initialization() {
    for (const auto& [id, held] : held_) {
        if (!held.is_clock() && held.is_clocked() && held.variable->is_initial_unknown)
            LocalInstance::get(held.batch, cells_of(kept));
    }
    for (const Held* clock : timed_clocks_) start_clock(*clock);
    leave_initialization();
    for (const auto& [id, held] : held_) {
        if (!held.is_clock() && !held.is_clocked()) LocalInstance::get(held.batch, cells_of(kept));
    }
    if (uses_events_) handle_event(experiment.start, -never);
}

// Before its clock first ticks, a clocked variable has a value only if initialisation computes one.
void WithEvents::get(const Batch& batch, Cells cells) {
    if (!batch.eventful) {
        LocalInstance::get(batch, cells);
        return;
    }
    std::uint32_t first = batch.slot.first;
    for (const VariableId id : batch.variables) {
        const Held& held = held_.at(id);
        const Slot slot = held.batch.slot;
        if (!running && !held.is_clock() && (!held.is_clocked() || held.variable->is_initial_unknown))
            LocalInstance::get(held.batch, cells_of(kept));
        assign(cells, {slot.type, std::exchange(first, first + slot.count), slot.count}, view_of(kept),
               slot.first);
    }
}

void WithEvents::set(const Batch& batch, ConstCells cells) {
    const auto is_tunable = [](const Held* clock) {
        return clock->variable->clock_kind == ClockKind::tunable;
    };
    if (running && std::ranges::any_of(timed_clocks_, is_tunable) &&
        description().variables[batch.variables.front()].causality == Causality::parameter)
        kept.words[pending] |= retuned;
    if (!batch.eventful) {
        LocalInstance::set(batch, cells);
        return;
    }
    std::uint32_t first = batch.slot.first;
    for (const VariableId id : batch.variables) {
        const Held& held = held_.at(id);
        take(held, cells, std::exchange(first, first + held.batch.slot.count));
    }
}

void WithEvents::take(const Held& held, ConstCells cells, std::uint32_t first) {
    if (held.is_clock()) {
        if (running && held.batch.slot.count > 0) take_ticks(held, cells.words[first]);
        return;
    }
    const bool changed = assign(cells_of(kept), held.batch.slot, cells, first);
    if (!running) {
        if (changed || !held.is_clocked()) LocalInstance::set(held.batch, view_of(kept));
        return;
    }
    if (!changed || held.is_clocked()) return;
    // FMI 1 has no modes.
    if ((kept.words[pending] & at_once) == 0 && description().version > 1) {
        word(held, waiting) = 1;
        return;
    }
    enter_once();
    LocalInstance::set(held.batch, view_of(kept));
}

void WithEvents::take_ticks(const Held& clock, Word count) {
    constexpr Word most_ticks = 10'000'000;
    const Word before = std::exchange(kept.words[clock.batch.slot.first], count);
    if (count == before) return;
    // A model beside the FMUs may set any number, and each change is then a tick.
    const Word ticks = count - before <= most_ticks ? count - before : 1;
    word(clock, waiting) += ticks;
    const auto is_its_input = [id = clock.batch.variables.front()](const auto& each) {
        return each.second.variable->causality == Causality::input &&
               std::ranges::count(each.second.variable->clocks, id) > 0;
    };
    if (ticks > 1 && std::ranges::any_of(held_, is_its_input))
        log.warn(
            fmt::format("{} ticks of the clock '{}' fell within one step, so all of them see the same "
                        "clocked inputs; a shorter step keeps them apart",
                        ticks, clock.variable->name));
}

void WithEvents::allow_feedthrough() {
    if (!uses_events_ || !running || kept.words[finished] != 0) return;
    pass_inputs_at_once();
    const auto is_new = [this](const auto& each) {
        return !each.second.is_clock() && word(each.second, waiting) != 0;
    };
    // Model Exchange needs event mode only for discrete inputs.
    if (!description().is_model_exchange() || std::ranges::any_of(held_, is_new)) enter_once();
}

void WithEvents::enter_once() {
    if ((kept.words[pending] & entered) == 0) enter_event_mode();
    kept.words[pending] |= entered;
    for (const auto& [id, held] : held_) {
        if (!held.is_clock() && std::exchange(word(held, waiting), 0) != 0)
            LocalInstance::set(held.batch, view_of(kept));
    }
}

bool WithEvents::is_event_due(double time, double size) const {
    return next_stop() <= time + slack_of(time, size) || (kept.words[pending] & ~Word{at_once}) != 0 ||
           std::ranges::any_of(
               held_, [this](const auto& each) { return kept.words[each.second.own + waiting] != 0; });
}

Finish WithEvents::step(double time, double size, bool final) {
    if (kept.words[finished] == 0 && is_event_due(time, size)) {
        enter_once();
        handle_event(time, time + slack_of(time, size));
    }
    kept.words[pending] = 0;
    return kept.words[finished] != 0 ? time : SplitSteps::step(time, size, final);
}

EventTimes WithEvents::event_times() {
    return {last_event_, next_stop()};
}

double WithEvents::next_stop() const {
    return std::min(next_time_event(), next_tick());
}

// A tick at the end of a step waits for the inputs of that time.
bool WithEvents::arrive(double time, double slack, bool asked, bool ends_step) {
    const double ticks_until = ends_step ? time - slack : time + slack;
    if (uses_events_ && (asked || next_time_event() <= time + slack || next_tick() <= ticks_until)) {
        enter_event_mode();
        handle_event(time, ticks_until);
    }
    return kept.words[finished] == 0;
}

// An FMU with nothing to say may leave the results as they are.
WithEvents::Update WithEvents::update() {
    Update result;
    bool nominals_changed = false;
    bool states_changed = false;
    bool has_next = false;
    call(update_, &result.again, &result.terminates, &nominals_changed, &states_changed, &has_next,
         &result.next_event);
    if (!has_next) result.next_event = never;
    return result;
}

void WithEvents::handle_event(double time, double ticks_until) {
    last_event_ = time;
    for (int round = 0;;) {
        const bool has_more_ticks = tick_clocks(ticks_until);
        const Update result = update();
        kept.words[next_event] = word_of(result.next_event < never ? result.next_event : never);
        kept.words[finished] = result.terminates ? 1 : 0;
        if (result.terminates) break;
        replan_clocks(time);
        if (!result.again && !has_more_ticks && next_tick() > ticks_until) {
            leave_event_mode();
            break;
        }
        if (!has_more_ticks && ++round > most_repeats)
            throw FmuError(fmt::format("an event at {} does not settle in {} rounds", time, most_repeats));
    }
    kept.words[pending] = 0;
}

}  // namespace muwarp::cosim
