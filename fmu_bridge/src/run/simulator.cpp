#include "run/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "containment/guard.hpp"
#include "import/loader.hpp"

namespace muwarp::cosim {

Simulator::Simulator(std::shared_ptr<const RunPlan> plan, InstanceId id, std::shared_ptr<const Grid> grid)
    : history_(plan->wirings[id].blank_sample),
      plan_(std::move(plan)),
      id_(id),
      wiring_(plan_->wirings[id]),
      grid_(std::move(grid)),
      watch_(wiring_.name, plan_->settings.step_timeout.value_or(0)),
      instance_(open_instance(wiring_.package, wiring_.shapes,
                              {plan_->settings.log, plan_->settings.extrapolation > 0}, wiring_.isolated,
                              watch_)),
      inputs_(wiring_.first_inputs),
      has_plain_inputs_(wiring_.all_inputs.rules.empty() && wiring_.extrapolation.empty()),
      has_plain_outputs_(wiring_.all_outputs.modified.empty() && wiring_.trends.empty()) {
    inputs_.words.reserve(inputs_.words.size() + apart / sizeof(Word));
    // Derivatives follow the values, which must then be set beforehand.
    if (wiring_.extrapolation.empty()) cycle_.inputs = wiring_.all_inputs.batches;
    cycle_.given = view_of(inputs_);
    cycle_.outputs = wiring_.all_outputs.batches;
}

Simulator::~Simulator() {
    close();
}

template <class Calls>
inline void Simulator::attempt(Doing doing, const Calls& calls) {
    const std::size_t logged = log_.size();
    try {
        Guard::run(watch_, log_, calls);
    } catch (...) {
        fail_of_exception(doing, logged);
    }
}

[[gnu::noinline]] void Simulator::fail_of_exception(Doing doing, std::size_t logged) {
    try {
        throw;
    } catch (const Discard& discard) {
        fail(doing, discard.what(), logged);
        halt_.is_discard = doing == Doing::step;
    } catch (const FmuError& error) {
        fail(doing, error.what(), logged);
    } catch (const Crash& crash) {
        instance_->abandon();
        fail(doing, crash.what(), logged);
    } catch (const std::exception& error) {
        instance_->abandon();
        fail(doing, fmt::format("it threw an exception: {}", error.what()), logged);
    } catch (...) {
        instance_->abandon();
        fail(doing, "it threw an exception", logged);
    }
}

// Reading a sample is part of the step that led to it.
void Simulator::fail(Doing doing, const std::string& cause, std::size_t logged_before) {
    const Ticks time = grid_->at(unread_ ? point_ - 1 : point_);
    std::string when = "in the step at time";
    if (doing == Doing::initialization) when = "to initialise at time";
    if (doing == Doing::exchange) when = "to give its outputs for new inputs at time";
    if (doing == Doing::state) when = "to save or restore its state at time";
    if (doing == Doing::termination) when = "to terminate at time";
    std::string failure = fmt::format("the instance '{}' failed {} {}: {}", wiring_.name, when,
                                      plan_->timing.text(time), cause);
    for (std::size_t line = logged_before; line < log_.size(); ++line) failure += "\n  " + log_[line];
    log_.resize(logged_before);
    if (doing == Doing::termination) {
        Guard::note_recovery();
        log_.push_back("warning: " + failure);
        return;
    }
    if (halt_.failure.empty()) halt_ = {time + 1, std::move(failure)};
    unread_ = false;
}

void Simulator::start_instance() {
    const auto set_starts = [this](const std::vector<Batch>& batches) {
        for (const Batch& batch : batches) instance_->set(batch, view_of(wiring_.start_values));
    };
    watch_.note_time(plan_->timing.seconds(plan_->timing.start));
    instance_->instantiate(wiring_.name);
    if (!wiring_.structural_starts.empty()) {
        instance_->configure(true);
        set_starts(wiring_.structural_starts);
        instance_->configure(false);
    }
    set_starts(wiring_.early_starts);
    instance_->enter_initialization({plan_->timing.seconds(plan_->timing.start),
                                     plan_->tells_stop ? std::optional(grid_->stop_seconds()) : std::nullopt,
                                     plan_->tolerance});
    set_starts(wiring_.input_starts);
}

void Simulator::enter_initialization() {
    attempt(Doing::initialization, [this] { start_instance(); });
}

void Simulator::exit_initialization() {
    if (is_halted()) return;
    attempt(Doing::initialization, [this] {
        if (!std::exchange(is_initialized_, true)) {
            apply_inputs(wiring_.all_inputs, true);
            instance_->exit_initialization();
        }
        apply_outputs(wiring_.all_outputs);
        follow_trends();
    });
}

void Simulator::exchange(const InputGroup& inputs, const OutputGroup& outputs) {
    if (is_halted()) return;
    attempt(is_initialized_ ? Doing::exchange : Doing::initialization, [&] {
        if (is_initialized_) instance_->allow_feedthrough();
        apply_inputs(inputs, !is_initialized_);
        apply_outputs(outputs);
    });
}

void Simulator::update_trends() {
    if (!is_halted()) attempt(Doing::exchange, [this] { follow_trends(); });
}

void Simulator::differentiate(const Batch& unknowns, const Batch& knowns, std::span<const double> seed,
                              std::span<double> change) {
    attempt(Doing::exchange, [&] { instance_->get_directional_derivative(unknowns, knowns, seed, change); });
}

double Simulator::next_event() {
    double next = never;
    if (!is_halted()) attempt(Doing::step, [&] { next = instance_->event_times().next; });
    return next;
}

inline void Simulator::follow_trends() {
    if (wiring_.trends.empty()) [[likely]] {
        return;
    }
    wiring_.trends.follow(*instance_, plan_->settings.extrapolation, grid_->at(point_), plan_->timing,
                          point_ > 0 ? history_[point_ - 1].words : nullptr, history_[point_].words,
                          scratch_);
}

void Simulator::modify_outputs(const OutputGroup& group) {
    for (const OutputPlan* output : group.modified) {
        if (point_ > 0) output->modifiers.apply(grid_->at(point_ - 1), history_[point_], output->slot);
    }
}

[[gnu::noinline]] void Simulator::watch_inputs() {
    const Gauges& gauges = wiring_.gauges;
    Word* const words = inputs_.words.data();
    gauges.wake(words, point_);
    const std::size_t left = gauges.glance(words);
    if (left > 0)
        gauges.examine(left, words, {point_, grid_->at(point_), grid_->step(), plan_->timing}, alarms_);
    if (left > 0 || point_ % 32 == 0) gauges.widen_ranges(words);
}

[[gnu::noinline]] void Simulator::extrapolate_inputs() {
    wiring_.extrapolation.apply(*instance_, wiring_.inputs, plan_->settings.extrapolation, grid_->at(point_),
                                grid_->at(point_ + 1), plan_->timing, cells_of(inputs_), scratch_);
    watch_inputs();
    wiring_.extrapolation.note_ends(grid_->size_of_step(point_), scratch_, inputs_.words.data());
}

[[gnu::noinline]] void Simulator::apply_rules(const InputGroup& group, bool at_start) {
    const Cells cells = cells_of(inputs_);
    const Ticks now = grid_->at(point_);
    for (const Rule& rule : group.rules) {
        if (rule.only_at_start && !at_start) continue;
        rule.evaluate(now, cells);
        if (!at_start && !rule.modifiers.list.empty()) rule.modifiers.apply(now, cells, rule.result);
        if (rule.parameter &&
            (assign(cells, rule.parameter->slot, view_of(inputs_), rule.result.first) || at_start))
            instance_->set(*rule.parameter, view_of(inputs_));
    }
}

void Simulator::apply_inputs(const InputGroup& group, bool at_start) {
    apply_rules(group, at_start);
    for (const Batch& batch : group.batches) instance_->set(batch, view_of(inputs_));
}

[[gnu::always_inline]] inline double Simulator::begin_step() {
    if (!wiring_.gauges.rests(inputs_.words.data(), point_)) [[unlikely]] {
        wiring_.extrapolation.empty() ? watch_inputs() : extrapolate_inputs();
    }
    const double time = plan_->timing.seconds(grid_->at(point_));
    watch_.note_time(time);
    return time;
}

void Simulator::apply_step() {
    const double time = begin_step();
    if (const Finish finish = instance_->step(time, grid_->size_of_step(point_), true)) {
        note_finish(*finish);
        return;
    }
    ++point_;
    unread_ = true;
}

// Apart from the Guard, since a function that may be jumped back to keeps nothing in registers.
[[gnu::noinline]] void Simulator::apply_cycle() {
    if (!has_plain_inputs_) [[unlikely]] {
        wiring_.extrapolation.empty() ? apply_rules(wiring_.all_inputs, false)
                                      : apply_inputs(wiring_.all_inputs, false);
    }
    cycle_.time = begin_step();
    cycle_.size = grid_->size_of_step(point_);
    cycle_.sample = history_[point_ + 1];
    if (const Finish finish = instance_->run(cycle_)) [[unlikely]] {
        note_finish(*finish);
        if (!unread_) return;
        instance_->get_all(cycle_.outputs, cycle_.sample);
        unread_ = false;
    } else {
        ++point_;
    }
    if (!has_plain_outputs_) [[unlikely]] {
        modify_outputs(wiring_.all_outputs);
        follow_trends();
    }
}

// Beside others, which may have taken their steps already, it counts as having reached the end of its own.
void Simulator::note_finish(double seconds) {
    const Timing& timing = plan_->timing;
    const Ticks from = grid_->at(point_);
    const Ticks to = grid_->at(point_ + 1);
    const Ticks reached =
        std::isnan(seconds) ? to : std::clamp(timing.ticks_of(seconds) - timing.origin, from, to);
    halt_.limit = plan_->solo ? reached : to;
    unread_ = halt_.limit > from;
    if (unread_) ++point_;
    log_.push_back(fmt::format("it has finished at time {}, so the run ends at {}", timing.text(reached),
                               timing.text(halt_.limit)));
}

std::uint64_t Simulator::last_point(Ticks end) const {
    return plan_->solo && halt_.limit == end ? point_ : std::min(grid_->point_at(end), point_);
}

void Simulator::apply_outputs(const OutputGroup& group) {
    instance_->get_all(group.batches, history_[point_]);
    modify_outputs(group);
    unread_ = false;
}

[[gnu::flatten]] void Simulator::step(bool final) {
    if (is_halted()) return;
    cycle_.final = final;
    meter_.measure(true, [this] { attempt(Doing::step, [this] { apply_cycle(); }); });
}

void Simulator::set_inputs(const InputGroup& group) {
    if (!is_halted())
        meter_.measure(false, [&] { attempt(Doing::step, [&] { apply_inputs(group, false); }); });
}

void Simulator::advance() {
    if (!is_halted()) meter_.measure(true, [&] { attempt(Doing::step, [&] { apply_step(); }); });
}

void Simulator::read_outputs(const OutputGroup& group) {
    if (is_halted() && !unread_) return;
    meter_.measure(false, [&] {
        attempt(Doing::step, [&] {
            apply_outputs(group);
            follow_trends();
        });
    });
}

void Simulator::set(const Batch& batch, ConstCells cells) {
    if (!is_halted()) attempt(Doing::step, [&] { instance_->set(batch, cells); });
}

void Simulator::get(const Batch& batch, Cells cells) {
    if (halt_.failure.empty()) attempt(Doing::step, [&] { instance_->get(batch, cells); });
}

void Simulator::close() {
    if (!instance_) return;
    if (marked_fmu_.handle != nullptr) release(marked_fmu_);
    attempt(Doing::termination, [this] { instance_->close(); });
    drop_instance(std::move(instance_), watch_, log_);
}

// The kernel's master asks after every step, so the loop over numbers alone must be cheap to enter.
template <bool has_texts>
[[gnu::noinline]] void Simulator::digest_samples(std::uint64_t last) {
    Fingerprint digest = digest_;
    for (std::uint64_t next = std::exchange(digested_points_, last + 1); next <= last; ++next) {
        const Cells sample = history_[next];
        for (const std::uint32_t cell : wiring_.digested.words) digest.add(sample.words[cell]);
        if constexpr (has_texts) {
            for (const std::uint32_t cell : wiring_.digested.texts) digest.add(sample.texts[cell]);
        }
    }
    digest_ = digest;
}

void Simulator::digest_through(std::uint64_t point) {
    if (point < digested_points_) return;
    wiring_.digested.texts.empty() ? digest_samples<false>(point) : digest_samples<true>(point);
}

SignalValues Simulator::columns_at(std::uint64_t point) {
    const Cells sample = history_[point];
    columns_.words.clear();
    columns_.texts.clear();
    for (const std::uint32_t cell : wiring_.recorded.words) columns_.words.push_back(sample.words[cell]);
    for (const auto& [position, map] : wiring_.converted)
        columns_.words[position] = map(columns_.words[position]);
    for (const std::uint32_t cell : wiring_.recorded.texts) columns_.texts.push_back(sample.texts[cell]);
    return {wiring_.first_column, wiring_.columns, columns_.words, columns_.texts};
}

void Simulator::copy_state(SimulatorState& to) const {
    to.point = point_;
    to.digested_points = digested_points_;
    to.digest = digest_.state;
    to.inputs = inputs_;
    history_.copy_out(point_, to.sample);
    history_.copy_out(point_ - 1, to.sample_before);
}

// A checkpoint of the first release lacks the cells of the gauges, which come last.
void Simulator::adopt_inputs(const Values& from) {
    std::copy_n(from.words.begin(), std::min(from.words.size(), inputs_.words.size()), inputs_.words.begin());
    std::copy_n(from.texts.begin(), std::min(from.texts.size(), inputs_.texts.size()), inputs_.texts.begin());
}

void Simulator::adopt_state(const SimulatorState& from) {
    point_ = from.point;
    digested_points_ = from.digested_points;
    digest_.state = from.digest;
    adopt_inputs(from.inputs);
    history_.copy_in(point_, from.sample);
    history_.copy_in(point_ - 1, from.sample_before);
}

void Simulator::save(SimulatorState& own, SavedState& fmu) {
    copy_state(own);
    if (!is_halted()) attempt(Doing::state, [&] { instance_->save(fmu); });
    if (is_halted()) release(fmu);
}

// An FMU that has crashed stays halted, so the step fails again when it is redone.
void Simulator::restore(const SimulatorState& own, const SavedState& fmu) {
    adopt_state(own);
    if (instance_->is_abandoned() || fmu.handle == nullptr) return;
    halt_ = {};
    attempt(Doing::state, [&] { instance_->restore(fmu); });
}

void Simulator::go_back() {
    restore(marked_, marked_fmu_);
    ++repeated_steps_;
}

void Simulator::release(SavedState& fmu) {
    if (instance_) attempt(Doing::state, [&] { instance_->release(fmu); });
}

Values Simulator::serialize() {
    Values state;
    if (instance_ && !is_halted()) attempt(Doing::state, [&] { state = instance_->serialize(); });
    return state;
}

// Not every FMU takes a state before it has been initialised.
void Simulator::deserialize(const SimulatorState& own, Values fmu) {
    adopt_inputs(own.inputs);
    enter_initialization();
    exit_initialization();
    log_.clear();
    adopt_state(own);
    if (!is_halted() && !fmu.texts.empty())
        attempt(Doing::state, [&] { instance_->deserialize(std::move(fmu)); });
}

}  // namespace muwarp::cosim
