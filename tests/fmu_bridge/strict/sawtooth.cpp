// The model of events3.

#include <cmath>
#include <limits>

#include "model.hpp"

namespace strict::sawtooth {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();
constexpr double sample_interval = 0.15;
constexpr double sample_shift = 0.05;
constexpr double later_interval = 0.02;

enum : Reference {
    start_time = hidden::first_free,
    alarm_due,
    later_due,
    /// The interval has been returned as changed.
    sample_told,
    later_told,
    /// In this Event Mode, or in initialisation.
    later_asked,
    wrap_pending,
    /// The second round of a reset is to come.
    arming,
    needs_update,
    stalled
};

constexpr auto table = std::to_array<Variable>({
    {rate, Type::float64, Role::fixed, 1},
    {level, Type::float64, Role::fixed, 0.25},
    {alarm, Type::float64, Role::fixed, 0.37},
    {stalls, Type::int32, Role::fixed},
    {wrapped, Type::clock, Role::output},
    {sample, Type::clock, Role::input},
    {later, Type::clock, Role::input},
    {trigger, Type::clock, Role::input},
    {.reference = payload, .type = Type::float64, .role = Role::input, .clock = trigger},
    {mode, Type::int32, Role::input},
    {x, Type::float64, Role::output},
    {resets, Type::int32, Role::output},
    {.reference = wrapped_at, .type = Type::float64, .role = Role::output, .clock = wrapped},
    {alarm_at, Type::float64, Role::output, -1},
    {.reference = sampled, .type = Type::float64, .role = Role::output, .clock = sample},
    {samples, Type::int32, Role::output},
    {laters, Type::int32, Role::output},
    {triggers, Type::int32, Role::output},
    {payload_seen, Type::float64, Role::output},
    {.reference = mode_seen, .type = Type::int32, .role = Role::output, .echoes = mode},
});

double slack(double time) {
    return 1e-9 * std::fmax(1, std::abs(time));
}

double sample_due(const State& state) {
    return state.real(start_time) + sample_shift +
           static_cast<double>(state.integer(samples)) * sample_interval;
}

void check_not_past(double end, double due, const char* what) {
    if (end > due + slack(end)) violate("the step ends at %.17g, past %s at %.17g", end, what, due);
}

void check_on_time(double now, double due, const char* clock) {
    if (std::abs(now - due) > slack(now)) violate("%s ticks at %.17g, but is due at %.17g", clock, now, due);
}

abi::Interval3 tell(State& state, Reference told) {
    const bool known = state.flag(told);
    state.put(told, true);
    return known ? abi::Interval3::unchanged : abi::Interval3::changed;
}

class Sawtooth final : public Model, public Events {
public:
    const char* token(int /*version*/) const override { return "{events3}"; }
    std::span<const Variable> variables() const override { return table; }
    const Events* events() const override { return this; }
    void start(State& state, const std::string& /*resources*/) const override { state.put(later_due, never); }

    void refresh(State& state) const override {
        if (state.flag(sample)) state.put(sampled, state.real(common::u1));
        if (state.flag(trigger) || state.mode == Mode::initialisation)
            state.put(payload_seen, state.real(payload));
    }

    void check_value(const State& state, Reference reference, Cell value) const override {
        require(reference != mode || state.mode != Mode::step || value == state.cells[mode],
                "the discrete input 'mode' changes outside Event Mode");
    }

    Outcome step(State& state, const Step& step) const override {
        const double end = step.t + step.h;
        require(!state.flag(wrap_pending), "the last step asked for event handling");
        check_not_past(end, state.real(alarm_due), "the time event");
        check_not_past(end, sample_due(state), "the tick of 'sample'");
        check_not_past(end, state.real(later_due), "the tick of 'later'");

        if (step.may_return_early && state.integer(stalled) != state.integer(stalls)) {
            ++state.cells[stalled];
            return {.reached = step.t, .early = true};
        }
        state.put(stalled, 0);

        const double gap = state.real(level) - state.real(x);
        const double rise_time = state.real(rate) > 0 ? gap / state.real(rate) : never;
        const double crossing = gap <= 0 ? step.t : step.t + rise_time;
        // A crossing within rounding of the end is at the end, which leaves no sliver of a step.
        const double rounding = 1e-3 * slack(end);
        const bool event = crossing <= end + rounding;
        const bool early = step.may_return_early && crossing < end - rounding;
        state.put(x, early ? std::fmax(state.real(x), state.real(level))
                           : state.real(x) + state.real(rate) * step.h);
        state.put(wrap_pending, event);
        return {.reached = early ? crossing : end, .early = early, .event = event};
    }

    void enter(State& state) const override {
        if (state.mode == Mode::initialisation) {
            require(state.flag(later_asked), "the interval of 'later' was not asked for in initialisation");
            state.put(start_time, state.time());
            state.put(alarm_due, state.real(alarm) < state.time() ? never : state.real(alarm));
        }
        if (state.flag(wrap_pending)) {
            state.put(wrapped, true);
            state.put(wrapped_at, state.time());
        }
        state.put(wrap_pending, false);
        state.put(later_asked, false);
        state.put(needs_update, true);
    }

    void leave(State& state) const override {
        require(!state.flag(needs_update), "the discrete states need an update");
        require(state.flag(later_asked), "the interval of 'later' was not asked for in this Event Mode");
    }

    void tick(State& state, Reference clock) const override {
        if (clock == sample) {
            check_on_time(state.time(), sample_due(state), "'sample'");
            ++state.cells[samples];
        } else if (clock == later) {
            check_on_time(state.time(), state.real(later_due), "'later'");
            state.put(later_due, never);
            ++state.cells[laters];
        } else {
            ++state.cells[triggers];
        }
        state.put(needs_update, true);
    }

    Update update(State& state) const override {
        const double now = state.time();
        if (state.flag(arming)) {
            state.put(later_due, now + later_interval);
            state.put(later_told, false);
        }
        const bool wraps = state.flag(wrapped);
        if (wraps) {
            state.put(x, 0.0);
            ++state.cells[resets];
        }
        if (now + slack(now) >= state.real(alarm_due)) {
            state.put(alarm_at, now);
            state.put(alarm_due, never);
        }
        state.put(arming, wraps);
        state.put(needs_update, wraps);
        for (const Reference clock : {wrapped, sample, later, trigger}) state.put(clock, false);
        const bool announces = state.real(alarm_due) != never;
        return {wraps, announces, announces ? state.real(alarm_due) : 0};
    }

    Interval interval(State& state, Reference clock) const override {
        if (clock == sample) return {sample_interval, tell(state, sample_told)};
        require(clock == later, "a triggered clock has no interval");
        state.put(later_asked, true);
        if (state.real(later_due) == never) return {0, abi::Interval3::not_yet_known};
        return {later_interval, tell(state, later_told)};
    }

    double shift(Reference clock) const override {
        require(clock == sample, "only a periodic clock has a shift");
        return sample_shift;
    }
};

}  // namespace
}  // namespace strict::sawtooth

const strict::Model& strict::model() {
    static constexpr sawtooth::Sawtooth instance;
    return instance;
}
