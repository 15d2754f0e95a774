#include "instance.hpp"

#include <cmath>

#include "knobs.hpp"
#include "resources.hpp"

namespace strict {
namespace {

const Events& events() {
    require(model().events() != nullptr, "the FMU has no Event Mode");
    return *model().events();
}

/// `h` gives the scale near time zero.
bool same_point(double a, double b, double h) {
    return std::abs(a - b) <= 1e-9 * std::fmax(h, std::fmax(std::abs(a), std::abs(b)));
}

}  // namespace

const char* name_of(Mode mode) {
    constexpr std::array names{
        "before initialisation", "in Configuration Mode", "in Initialization Mode", "in Event Mode",
        "in Step Mode",          "after Discard",         "after termination",      "after Error"};
    return names[static_cast<std::size_t>(mode)];
}

Instance::Instance(const Setup& setup, const Log& log)
    : version_(setup.version), may_return_early_(setup.may_return_early), log_(log) {
    require(log.name[0] != '\0', "the instance has no name");
    if (setup.token == nullptr || std::string(setup.token) != model().token(version_)) {
        violate("the GUID or token is not %s", model().token(version_));
    }
    require(setup.uses_event_mode == (model().events() != nullptr),
            "eventModeUsed must be true for an FMU with clocks, and false for one without Event Mode");
    for (const auto table : {common_variables(), model().variables()}) {
        for (const Variable& variable : table) {
            if (variable.since > version_) continue;
            variables_[variable.reference] = &variable;
            const bool real = variable.type == Type::float32 || variable.type == Type::float64;
            start_.cells[variable.reference] =
                real ? encode(variable.start) : static_cast<Cell>(variable.start);
        }
    }
    model().start(start_, resource_folder(version_, setup.location));
    model().refresh(start_);
    state_ = start_;
}

void Instance::expect(std::initializer_list<Mode> allowed) const {
    for (const Mode mode : allowed) {
        if (mode == state_.mode) return;
    }
    violate("forbidden %s", name_of(state_.mode));
}

void Instance::move(std::initializer_list<Mode> from, Mode to) {
    expect(from);
    state_.mode = to;
}

void Instance::set_experiment(double start, bool has_stop, double stop) {
    expect({Mode::instantiated});
    require(std::isfinite(start) && (!has_stop || stop >= start), "the start and stop times are no interval");
    run_ = {.has_experiment = true};
    if (has_stop) run_.stop = stop;
    state_.put(common::time, start);
    model().refresh(state_);
}

void Instance::enter_configuration() {
    bool any = false;
    for (const Variable& variable : model().variables()) any = any || variable.role == Role::structural;
    require(any, "the FMU has no structural parameter");
    move({Mode::instantiated}, Mode::configuration);
}

void Instance::enter_initialisation() {
    require(run_.has_experiment, "the experiment is not set up");
    move({Mode::instantiated}, Mode::initialisation);
}

void Instance::exit_initialisation() {
    expect({Mode::initialisation});
    if (model().events() != nullptr) events().enter(state_);
    state_.mode = model().events() != nullptr ? Mode::event : Mode::step;
}

void Instance::reset() {
    state_ = start_;
    run_ = {};
}

void Instance::check_step(double t, double h) {
    expect({Mode::step});
    require(!state_.flag(hidden::finished), "the FMU has asked to end the simulation");
    if (!std::isfinite(h) || h <= 0) violate("the step size is %.17g", h);
    if (!std::isfinite(t) || !same_point(t, state_.time(), h)) {
        violate("the step starts at %.17g, but the FMU is at %.17g", t, state_.time());
    }
    if (t + h > run_.stop) violate("the step ends at %.17g, past the stop time %.17g", t + h, run_.stop);
    if (run_.first_h == 0) run_.first_h = h;
    if (!state_.flag(common::fixed_step)) return;
    // The state may come from another process, whose steps count too.
    for (const double earlier : {run_.first_h, state_.real(hidden::last_h)}) {
        if (earlier != 0 && h != earlier) violate("the step size changed from %.17g to %.17g", earlier, h);
    }
}

Status Instance::step(double t, double h, bool no_earlier_restore, Outcome& outcome) {
    check_step(t, h);
    if (no_earlier_restore) run_.promised = t;
    outcome = {.reached = t};
    const Fate fate = consult_knobs(state_, t, version_, log_);
    if (fate.status == Status::error) fail();
    // In FMI 3 a discarded step leaves no trace.
    if (fate.status == Status::discard && version_ < 3) state_.mode = Mode::discarded;
    if (fate.status > Status::warning) return fate.status;

    outcome = model().step(state_, {t, h, may_return_early_});
    outcome.finished = fate.finishes;
    state_.put(common::time, outcome.reached);
    state_.put(hidden::last_h, h);
    state_.put(hidden::set_since_step, false);
    state_.put(hidden::finished, fate.finishes);
    model().refresh(state_);
    if (!fate.finishes || version_ == 3) return fate.status;
    state_.mode = Mode::discarded;
    return Status::discard;
}

Status Instance::status(abi::StatusKind kind) const {
    expect({Mode::step, Mode::discarded, Mode::terminated});
    const auto last = version_ == 1 ? abi::StatusKind::last_successful_time : abi::StatusKind::terminated;
    require(kind >= abi::StatusKind::do_step && kind <= last, "this version has no such kind of status");
    return Status::discard;
}

Status Instance::status(abi::StatusKind kind, double* answer) const {
    const Status unknown = status(kind);
    if (kind != abi::StatusKind::last_successful_time) return unknown;
    *answer = state_.time();
    return Status::ok;
}

Status Instance::status(abi::StatusKind kind, int* answer) const {
    const Status unknown = status(kind);
    if (kind != abi::StatusKind::terminated) return unknown;
    *answer = decode<int>(state_.cells[hidden::finished]);
    return Status::ok;
}

void Instance::restore(abi::State handle) {
    const State& saved = saved_.find(handle);
    if (saved.time() < run_.promised && !same_point(saved.time(), run_.promised, run_.first_h)) {
        violate("the state is from %.17g, but none before %.17g was to be restored", saved.time(),
                run_.promised);
    }
    state_ = saved;
}

void Instance::enter_event_mode() {
    expect({Mode::step});
    events().enter(state_);
    state_.mode = Mode::event;
    state_.put(hidden::set_since_step, false);
}

void Instance::enter_step_mode() {
    expect({Mode::event});
    events().leave(state_);
    state_.mode = Mode::step;
}

Update Instance::update() {
    expect({Mode::event});
    return events().update(state_);
}

bool Instance::is_active(Reference clock) const {
    expect({Mode::event});
    return state_.flag(find(clock, Type::clock).reference);
}

void Instance::set_clock(Reference clock, bool active) {
    expect({Mode::event});
    require(find(clock, Type::clock).role == Role::input, "the clock is not an input");
    require(active, "the clock cannot be deactivated");
    if (state_.flag(clock)) return;
    events().tick(state_, clock);
    state_.put(clock, true);
    model().refresh(state_);
}

Interval Instance::interval(Reference clock) {
    expect({Mode::initialisation, Mode::event});
    return events().interval(state_, find(clock, Type::clock).reference);
}

double Instance::shift(Reference clock) const {
    expect({Mode::initialisation});
    return events().shift(find(clock, Type::clock).reference);
}

}  // namespace strict
