#include "import/model_exchange.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include <fmt/core.h>

namespace muwarp::cosim {
namespace {

constexpr double usual_tolerance = 1e-6;

/// Whether the two times differ by little more than rounding.
bool are_close(double earlier, double later) {
    return later - earlier <= 4e-15 * std::max(std::abs(earlier), std::abs(later));
}

}  // namespace

ModelExchange::ModelExchange(std::shared_ptr<const Package> package, const Shapes& shapes,
                             const InstanceOptions& given)
    : WithEvents(std::move(package), shapes, given),
      shapes_(shapes),
      inputs_(description().variables.size()),
      inputs_changed_(add_slot(kept, Type::boolean, 1).first),
      packed_(add_slot(kept, Type::binary, 1).first) {
    const Description& own = description();
    const bool has_states = own.state_count > 0;
    bind(set_time_, "SetTime");
    bind(set_states_, "SetContinuousStates", has_states);
    bind(get_states_, "GetContinuousStates", has_states);
    bind(get_nominals_, own.version == 1 ? "GetNominalContinuousStates" : "GetNominalsOfContinuousStates",
         false);
    bind(get_derivatives_, own.version == 3 ? "GetContinuousStateDerivatives" : "GetDerivatives", has_states);
    bind(get_indicators_, "GetEventIndicators", own.event_indicator_count > 0);
    if (own.version == 1) {
        bind(initialize1_, "Initialize");
        bind(update1_, "EventUpdate");
        bind(completed1_, "CompletedIntegratorStep", false);
    } else if (own.version == 2) {
        bind(update2_, "NewDiscreteStates");
        bind(completed2_, "CompletedIntegratorStep", false);
    } else {
        bind(completed3_, "CompletedIntegratorStep", false);
        bind(count_indicators3_, "GetNumberOfEventIndicators", false);
    }
    for (VariableId id = 0; id < own.variables.size(); ++id) {
        const Variable& variable = own.variables[id];
        if (variable.causality == Causality::input && !own.is_eventful(id))
            inputs_[id] = add_slot(kept, variable.type, shapes.elements(id));
    }
}

void ModelExchange::enter_initialization(const Experiment& given) {
    time_ = given.start;
    if (description().version == 1) call(set_time_, time_);
    WithEvents::enter_initialization(given);
    tolerance_ = given.tolerance.value_or(description().tolerance.value_or(usual_tolerance));
}

void ModelExchange::leave_initialization() {
    if (description().version > 1) {
        WithEvents::leave_initialization();
    } else {
        abi::EventInfo1 info;
        call(initialize1_, 1, tolerance_, &info);
        first_update_ = {false, info.terminates != 0, info.has_next_time != 0 ? info.next_time : never};
        running = true;
    }
    prepare_solver();
}

void ModelExchange::prepare_solver() {
    const Description& own = description();
    std::size_t states = own.state_count;
    std::size_t indicators = own.event_indicator_count;
    if (own.version == 3) {
        states = indicators = 0;
        for (const VariableId id : own.derivatives) states += shapes_.elements(id);
        for (const VariableId id : own.event_indicators) indicators += shapes_.elements(id);
        // Not every description lists them.
        if (indicators == 0 && count_indicators3_.call != nullptr) call(count_indicators3_, &indicators);
        if (indicators > Shapes::most_elements)
            throw FmuError(fmt::format("it claims {} event indicators", indicators));
    }
    states_.resize(states);
    nominals_.assign(states, 1);
    indicators_.resize(indicators);
    // An indicator that crosses twice within one step goes unseen. The run's own end must not matter here.
    const double span = own.stop ? own.stop->seconds() - own.start.value_or(Time{}).seconds() : 0;
    const double longest_step = indicators > 0 ? std::max(span / 500, 0.0) : 0;
    integrator_.emplace(static_cast<Ode&>(*this),
                        Integrator::Settings{states, indicators, tolerance_, longest_step, own.saves_state});
}

void ModelExchange::set(const Batch& batch, ConstCells cells) {
    WithEvents::set(batch, cells);
    if (batch.eventful) return;
    std::uint32_t first = batch.slot.first;
    for (const VariableId id : batch.variables) {
        const std::optional<Slot>& slot = inputs_[id];
        if (!slot || assign(cells_of(kept), *slot, cells, first)) kept.words[inputs_changed_] = 1;
        first += slot ? slot->count : shapes_.elements(id);
    }
}

// An input that jumps may take an indicator across zero.
Finish ModelExchange::step(double time, double size, bool final) {
    const bool is_extrapolated = polynomials.vary();
    if (std::exchange(kept.words[inputs_changed_], is_extrapolated ? 1 : 0) != 0 || is_extrapolated) {
        integrator_->forget();
        if (!is_event_due(time, size) && have_indicators_crossed()) ask_for_event();
    }
    if (!is_extrapolated) polynomials.clear();
    quick_events_ = 0;
    const Finish finish = WithEvents::step(time, size, final);
    integrator_->pause();
    return finish;
}

// A time event that is due within rounding must find the FMU at its time.
void ModelExchange::enter_event_mode() {
    const double due = std::min(next_time_event(), experiment.stop.value_or(never));
    if (next_time_event() < never && due > time_ && are_close(time_, due)) call(set_time_, time_ = due);
    if (description().version > 1) WithEvents::enter_event_mode();
}

WithEvents::Update ModelExchange::update() {
    if (description().version == 3) return WithEvents::update();
    if (description().version == 2) {
        abi::EventInfo2 info;
        call(update2_, &info);
        return {info.again != 0, info.terminates != 0, info.has_next_time != 0 ? info.next_time : never};
    }
    if (first_update_) return *std::exchange(first_update_, std::nullopt);
    abi::EventInfo1 info;
    call(update1_, 0, &info);
    return {info.converged == 0, info.terminates != 0, info.has_next_time != 0 ? info.next_time : never};
}

// FMUs do not all say when an event has changed their states.
void ModelExchange::leave_event_mode() {
    if (description().version > 1) WithEvents::leave_event_mode();
    read(get_states_, states_);
    if (get_nominals_.call != nullptr) read(get_nominals_, nominals_);
    for (double& nominal : nominals_) nominal = std::isnormal(nominal) ? std::abs(nominal) : 1;
    read(get_indicators_, indicators_);
    integrator_->forget();
}

void ModelExchange::read(const GetVector& function, std::span<double> values) {
    if (!values.empty()) call(function, values.data(), values.size());
}

bool ModelExchange::have_indicators_crossed() {
    scratch_ = indicators_;
    read(get_indicators_, indicators_);
    return !std::ranges::equal(scratch_, indicators_,
                               [](double one, double other) { return (one > 0) == (other > 0); });
}

bool ModelExchange::accepts(abi::Status status, const std::string& function) {
    if (status != abi::Status::discard) {
        check(status, function);
        return true;
    }
    objection_ = function + " returned Discard";
    return false;
}

bool ModelExchange::place(double time, std::span<const double> states) {
    time = std::min(time, until_);
    call(set_time_, time);
    return accepts(follow_polynomials(time), name_of_set()) &&
           (states.empty() || accepts(attempt(set_states_, states.data(), states.size()), set_states_.name));
}

void ModelExchange::place_at_solution() {
    if (place(time_, states_)) return;
    log.explain_failure();
    throw Discard(objection_);
}

bool ModelExchange::get_derivatives(double time, std::span<const double> states,
                                    std::span<double> derivatives) {
    if (!place(time, states) ||
        !accepts(attempt(get_derivatives_, derivatives.data(), derivatives.size()), get_derivatives_.name))
        return false;
    const auto bad = std::ranges::find_if(derivatives, [](double each) { return !std::isfinite(each); });
    if (bad == derivatives.end()) return true;
    objection_ =
        fmt::format("{} is {}", name_of_derivative(static_cast<std::size_t>(bad - derivatives.begin())),
                    std::isnan(*bad) ? "not a number" : "infinite");
    return false;
}

std::string ModelExchange::name_of_derivative(std::size_t index) const {
    std::size_t end = 0;
    for (const VariableId id : description().derivatives) {
        end += shapes_.elements(id);
        if (index < end) return fmt::format("'{}'", description().variables[id].name);
    }
    return fmt::format("the derivative of state {}", index + 1);
}

void ModelExchange::get_indicators(double time, std::span<const double> states,
                                   std::span<double> indicators) {
    if (!place(time, states)) throw Discard(objection_);
    read(get_indicators_, indicators);
}

bool ModelExchange::integrate(double until) {
    if ((states_.empty() && indicators_.empty()) || are_close(time_, until)) {
        time_ = until;
        integrator_->forget();
        place_at_solution();
        return have_indicators_crossed();
    }
    objection_.clear();
    const Integrator::Result result = integrator_->step(until, time_, states_, nominals_);
    if (result == Integrator::Result::stuck) give_up("the solver cannot go on");
    return result == Integrator::Result::crossed;
}

void ModelExchange::give_up(std::string_view trouble) {
    log.explain_failure();
    throw FmuError(
        fmt::format("{} at time {:.9g}{}{}", trouble, time_, objection_.empty() ? "" : ": ", objection_));
}

// An FMU that can be restored is never promised that it will not be, so that it acts alike under every
// master.
void ModelExchange::complete_step(Progress& progress) {
    const bool is_final = !description().saves_state;
    const auto complete = [&]<class Boolean>(const Function<Boolean, Boolean*, Boolean*>& function) {
        Boolean has_event{};
        Boolean terminates{};
        if (function.call != nullptr) call(function, is_final, &has_event, &terminates);
        progress.has_event |= static_cast<bool>(has_event);
        progress.finished |= static_cast<bool>(terminates);
    };
    complete(completed2_);
    complete(completed3_);
    char has_event = 0;
    if (completed1_.call != nullptr) call(completed1_, &has_event);
    progress.has_event |= has_event != 0;
}

SplitSteps::Progress ModelExchange::advance(double time, double size, bool /*final*/) {
    const double from = time_;
    until_ = std::max(time + size, time_);
    if (next_time_event() > time_) until_ = std::min(until_, next_time_event());
    Progress progress;
    for (int tiny_steps = 0; time_ < until_ && !progress.has_event && !progress.finished;) {
        const double before = time_;
        progress.has_event = integrate(until_);
        tiny_steps = are_close(before, time_) ? tiny_steps + 1 : 0;
        if (tiny_steps > most_repeats) give_up("the solver's steps shrink to nothing");
        if (!description().needs_completed_step) continue;
        place_at_solution();
        complete_step(progress);
    }
    if (!description().needs_completed_step) place_at_solution();
    read(get_indicators_, indicators_);
    progress.reached = time_;
    quick_events_ = time_ - from < 1e-9 * size || are_close(from, time_) ? quick_events_ + 1 : 0;
    if (quick_events_ > most_repeats) give_up("its events follow each other without end");
    return progress;
}

void ModelExchange::save(SavedState& state) {
    std::string& bytes = kept.texts[packed_];
    bytes.clear();
    for (const std::span<const double> part : std::initializer_list<std::span<const double>>{
             {&time_, 1}, states_, nominals_, indicators_, integrator_->tape()})
        bytes.append(reinterpret_cast<const char*>(part.data()), part.size_bytes());
    WithEvents::save(state);
}

void ModelExchange::restore(const SavedState& state) {
    const std::string& bytes = state.kept.texts[packed_];
    scratch_.resize(bytes.size() / sizeof(double));
    if (scratch_.size() < 1 + states_.size() + nominals_.size() + indicators_.size())
        throw FmuError("the stored state is of another FMU");
    std::memcpy(scratch_.data(), bytes.data(), scratch_.size() * sizeof(double));
    std::span<const double> rest(scratch_);
    for (const std::span<double> part :
         std::initializer_list<std::span<double>>{{&time_, 1}, states_, nominals_, indicators_}) {
        std::ranges::copy(rest.first(part.size()), part.begin());
        rest = rest.subspan(part.size());
    }
    integrator_->load(rest);
    WithEvents::restore(state);
}

}  // namespace muwarp::cosim
