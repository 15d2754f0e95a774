#include "run/extrapolation.hpp"

#include <algorithm>
#include <cmath>

#include "run/wiring.hpp"

namespace muwarp::cosim {
namespace {

double finite_or_zero(double value) {
    return std::isfinite(value) ? value : 0;
}

// A table is known ahead, so the input leads to its value at the end of the step, or at a jump before that.
double slope_of_table(const Signal& signal, std::uint32_t element, std::uint32_t elements, Ticks from,
                      Ticks to, const Timing& timing) {
    const std::vector<Ticks>& times = signal.times();
    const auto value = [&](std::size_t row) {
        return real_of(signal.values().words[row * elements + element]);
    };
    const auto between = [&](std::size_t later, Ticks time) {
        if (later == 0 || later == times.size()) return value(std::max<std::size_t>(later, 1) - 1);
        return std::lerp(value(later - 1), value(later),
                         static_cast<double>(time - times[later - 1]) /
                             static_cast<double>(times[later] - times[later - 1]));
    };
    const auto next = static_cast<std::size_t>(std::ranges::upper_bound(times, from) - times.begin());
    std::size_t last = next;
    for (; last < times.size() && times[last] < to; ++last) {
        if (last + 1 < times.size() && times[last + 1] == times[last]) {
            to = times[last];
            break;
        }
    }
    return (between(last, to) - between(next, from)) / timing.span_seconds(to - from);
}

bool is_overridden(const Modifiers& modifiers, Ticks time) {
    const auto later = std::ranges::upper_bound(modifiers.list, time, {}, &Modifiers::Modifier::from);
    return later != modifiers.list.begin() && std::prev(later)->kind == Action::Kind::override;
}

}  // namespace

std::uint32_t Trends::time_cell(Values& blank) {
    if (!time_cell_) time_cell_ = add_slot(blank, Type::int64, 2).first;
    return *time_cell_;
}

std::uint32_t Trends::add(const Description& description, VariableId id, Slot slot, bool is_unmodified,
                          Values& blank) {
    const auto [found, is_new] = first_by_value_.try_emplace(slot.first, 0);
    if (!is_new) return found->second;
    found->second = add_slot(blank, Type::float64, slot.count * cells).first;
    const Variable& variable = description.variables[id];
    const bool is_given = description.output_derivative_order > 0 && is_unmodified &&
                          variable.causality == Causality::output && variable.type == Type::float64;
    if (is_given) given_.add(description, id, slot.count);
    given_order_ = description.output_derivative_order;
    for (std::uint32_t i = 0; i < slot.count; ++i) {
        trends_.push_back({slot.first + i, found->second + i * cells});
        if (is_given) given_trends_.push_back(trends_.back());
    }
    return found->second;
}

// The history counts only if the last two secants are alike, or differ about as the two before them did. So a
// jump is followed by two steps with no slope, and so is the start.
void Trends::follow(Instance& instance, unsigned order, Ticks time, const Timing& timing, const Word* before,
                    Word* sample, std::vector<double>& scratch) const {
    const std::uint32_t clock = time_cell_.value_or(0);
    const double size = before != nullptr ? timing.span_seconds(time - static_cast<Ticks>(before[clock])) : 0;
    sample[clock] = static_cast<Word>(time);
    sample[clock + 1] = word_of(size);
    const double size_before = before != nullptr ? real_of(before[clock + 1]) : 0;
    for (const auto [value, first] : trends_) {
        Word* const trend = sample + first;
        std::fill_n(trend, cells, word_of(0.0));
        if (before == nullptr || size <= 0) continue;
        const double now = (real_of(sample[value]) - real_of(before[value])) / size;
        const double then = real_of(before[first + secant]);
        const double bend = 2 * (now - then) / (size + size_before);
        trend[secant] = word_of(now);
        const bool is_smooth = std::abs(now - then) <= std::abs(then) / 2 ||
                               std::abs(bend) <= 4 * std::abs(real_of(before[first + secants_curvature]));
        if (!is_smooth || !std::isfinite(bend)) continue;
        trend[secants_curvature] = word_of(bend);
        trend[slope] = word_of(order > 1 ? now + bend * size / 2 : now);
        if (order > 1) trend[curvature] = word_of(bend);
    }
    if (given_trends_.empty()) return;
    scratch.resize(given_trends_.size());
    for (unsigned degree = 1; degree <= std::min(order, given_order_); ++degree) {
        instance.get_output_derivatives(given_, static_cast<int>(degree), scratch);
        for (std::size_t i = 0; i < scratch.size(); ++i)
            sample[given_trends_[i].first + slope + degree - 1] = word_of(finite_or_zero(scratch[i]));
    }
    if (order <= given_order_ || before == nullptr || size <= 0) return;
    // With slopes, one step gives the curvature in two ways. A jump of the value or the slope spoils one.
    for (const auto [value, first] : given_trends_) {
        Word* const trend = sample + first;
        const double by_secant = 2 * (real_of(trend[slope]) - real_of(trend[secant])) / size;
        const double by_slopes = (real_of(trend[slope]) - real_of(before[first + slope])) / size;
        if (std::abs(by_secant - by_slopes) < std::abs(by_slopes) / 2) trend[curvature] = word_of(by_secant);
    }
}

// The sample of a slower source is older than the step, so its polynomial gives the value too.
void Extrapolation::apply(Instance& instance, const std::vector<InputPlan>& plans, unsigned order, Ticks from,
                          Ticks to, const Timing& timing, Cells inputs, std::vector<double>& scratch) const {
    const std::size_t count = elements.size();
    scratch.resize(3 * count);
    bool has_moved = false;
    for (std::size_t i = 0; i < count; ++i) {
        const Element& element = elements[i];
        const InputPlan& plan = plans[element.input];
        double value = real_of(inputs.words[plan.slot.first + element.element]);
        double slope = 0;
        double curvature = 0;
        const bool is_held = plan.rule && is_overridden(plan.rule->modifiers, from);
        if (!is_held && plan.rule && plan.rule->signal)
            slope = finite_or_zero(
                slope_of_table(*plan.rule->signal, element.element, plan.slot.count, from, to, timing));
        for (const Term& term : is_held ? std::span<const Term>() : element.terms) {
            const double first = term.factor * real_of(inputs.words[term.slope]);
            const double second = term.factor * real_of(inputs.words[term.slope + 1]);
            const auto sampled = static_cast<Ticks>(inputs.words[term.time]);
            slope += first;
            curvature += second;
            if (sampled == from) continue;
            const double age = timing.span_seconds(from - sampled);
            value += (first + second * age / 2) * age;
            slope += second * age;
            has_moved = true;
        }
        inputs.words[batch.slot.first + i] = word_of(value);
        scratch[i] = value;
        scratch[count + i] = slope;
        scratch[2 * count + i] = curvature;
    }
    if (has_moved) instance.set(batch, {inputs.words, inputs.texts});
    instance.extrapolate(batch, std::span(scratch).first((order + 1) * count));
}

void Extrapolation::note_ends(double size, const std::vector<double>& scratch, Word* inputs) const {
    const std::size_t count = elements.size();
    for (std::size_t i = 0; i < count; ++i)
        inputs[end_cells[i]] =
            word_of(scratch[i] + (scratch[count + i] + scratch[2 * count + i] * size / 2) * size);
}

}  // namespace muwarp::cosim
