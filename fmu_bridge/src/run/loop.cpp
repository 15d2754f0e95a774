#include "run/loop.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace muwarp::cosim {
namespace {

/// The Jacobian is dense.
constexpr std::size_t most_for_newton = 2000;

bool is_smooth(const Description& description, VariableId id) {
    const Variable& variable = description.variables[id];
    return variable.type == Type::float64 && variable.variability == Variability::continuous;
}

bool are_finite(std::span<const double> values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

}  // namespace

Loop::Loop(const RunPlan& plan, std::vector<const Visit*> visits) : visits_(std::move(visits)) {
    for (const Visit* visit : visits_) add_unknowns(plan.wirings[visit->instance], *visit);
    for (std::size_t visit = 0; visit < visits_.size(); ++visit)
        add_uses(plan.wirings[visits_[visit]->instance], visit);
    results_.resize(unknowns_.size());
    scales_.resize(unknowns_.size());
}

void Loop::add_unknowns(const Wiring& wiring, const Visit& visit) {
    const Description& description = wiring.description();
    Part& part = parts_.emplace_back(Part{unknowns_.size()});
    part.is_differentiable = description.directional_derivatives;
    for (const OutputPlan* output : visit.output_plans) {
        const Slot slot = output->slot;
        ++outputs_;
        if (is_real(slot.type)) {
            const double nominal = description.variables[output->variable].nominal.value_or(1);
            for (std::uint32_t i = 0; i < slot.count; ++i)
                unknowns_.push_back(
                    {visit.instance, slot.first + i, words_ + i, nominal, slot.type == Type::float32});
            part.unknowns.add(description, output->variable, slot.count);
            part.is_differentiable &=
                is_smooth(description, output->variable) && output->modifiers.list.empty();
        }
        if (!is_text(slot.type)) words_ += slot.count;
    }
    part.end_unknown = unknowns_.size();
}

// The unknowns are in the order of their instances and cells.
void Loop::add_uses(const Wiring& wiring, std::size_t visit) {
    const auto position = [](const Unknown& unknown) { return std::pair(unknown.instance, unknown.cell); };
    Part& part = parts_[visit];
    for (const InputPlan* input : visits_[visit]->input_plans) {
        const std::uint32_t first = part.knowns.slot.count;
        bool is_used = false;
        for (const Tap& tap : input->taps) {
            for (std::uint32_t i = 0; is_real(tap.slot.type) && i < tap.slot.count; ++i) {
                const std::pair wanted(tap.source.instance, tap.slot.first + i);
                const auto unknown = std::ranges::lower_bound(unknowns_, wanted, {}, position);
                if (unknown == unknowns_.end() || position(*unknown) != wanted) continue;
                unknown->uses[visit].push_back({first + i, tap.factor});
                is_used = true;
            }
        }
        if (!is_used) continue;
        part.knowns.add(wiring.description(), input->variable, input->slot.count);
        part.is_differentiable &= is_smooth(wiring.description(), input->variable) &&
                                  (!input->rule || input->rule->modifiers.list.empty());
    }
}

void Loop::take_snapshot(Values& to) {
    to.words.clear();
    to.texts.clear();
    for (const Visit* visit : visits_) {
        const Cells sample = exchange_->sample(visit->instance);
        for (const OutputPlan* output : visit->output_plans) {
            const Slot copy = add_slot(to, output->slot.type, output->slot.count);
            assign(cells_of(to), copy, {sample.words, sample.texts}, output->slot.first);
        }
    }
}

void Loop::put_back(const Values& snapshot) {
    std::uint32_t words = 0;
    std::uint32_t texts = 0;
    for (const Visit* visit : visits_) {
        const Cells sample = exchange_->sample(visit->instance);
        for (const OutputPlan* output : visit->output_plans) {
            std::uint32_t& next = is_text(output->slot.type) ? texts : words;
            assign(sample, output->slot, view_of(snapshot), next);
            next += output->slot.count;
        }
    }
}

std::vector<double> Loop::unknowns_in(const Values& snapshot) const {
    std::vector<double> values;
    values.reserve(unknowns_.size());
    for (const Unknown& unknown : unknowns_) values.push_back(real_of(snapshot.words[unknown.place]));
    return values;
}

double Loop::sampled(std::size_t unknown) {
    return real_of(exchange_->sample(unknowns_[unknown].instance).words[unknowns_[unknown].cell]);
}

void Loop::put(std::span<const double> unknowns) {
    for (std::size_t i = 0; i < unknowns_.size(); ++i) {
        if (exchange_->takes_part(unknowns_[i].instance))
            held_.words[unknowns_[i].place] = word_of(unknowns[i]);
    }
    put_back(held_);
}

bool Loop::solve(Exchange& exchange) {
    exchange_ = &exchange;
    exchange.enter_loop(visits_);
    Values start;
    take_snapshot(start);
    const bool has_settled = !is_true_loop_ && settle_by_passing();
    if (has_settled && are_finite(unknowns_in(held_))) return true;
    is_true_loop_ |= !has_settled;

    // Other guesses help where the first is a singular point, and differences where derivatives are wrong.
    trusts_derivatives_ = true;
    for (const double shift : {0.0, 0.0, 0.7, -0.6, 10.0, -11.0}) {
        if (settle_by_newton(start, shift)) return true;
        trusts_derivatives_ = false;
    }
    if (settle_by_damping(start)) return true;
    put_back(start);
    return has_settled && settle_by_passing();
}

// An FMU that declares no dependencies seems to close a loop. If none does, each pass settles an output.
bool Loop::settle_by_passing() {
    Values before;
    take_snapshot(held_);
    for (std::size_t passes = 0; passes <= outputs_; ++passes) {
        std::swap(before, held_);
        exchange_->make(visits_);
        take_snapshot(held_);
        if (held_ == before) return true;
    }
    return false;
}

bool Loop::settle_by_newton(const Values& start, double shift) {
    constexpr int most_rounds = 20;
    if (unknowns_.size() > most_for_newton) return false;
    if (!newton_ && !unknowns_.empty()) newton_.emplace(unknowns_.size());
    held_ = start;
    std::vector<double> values = unknowns_in(start);
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (!std::isfinite(values[i])) values[i] = unknowns_[i].nominal;
        values[i] += shift * std::max(std::abs(values[i]), unknowns_[i].nominal);
    }
    std::vector<double> left(values.size());
    for (int round = 0; round < most_rounds; ++round) {
        residuals(values, left);
        if (!are_finite(left)) return false;
        // A guess may be far too small. One that is no solution cannot make its own residual look small.
        for (std::size_t i = 0; i < values.size(); ++i)
            scales_[i] = std::max({std::abs(values[i]), unknowns_[i].nominal, std::abs(results_[i]) * 1e-4});
        if (newton_) newton_->improve(*this, values, scales_);
        if (!are_finite(values)) return false;
        if (!pass(values, left)) continue;
        put(values);
        return are_small(left, 1e-7);
    }
    return false;
}

bool Loop::settle_by_damping(const Values& start) {
    constexpr int most_passes = 1000;
    held_ = start;
    std::vector<double> values = unknowns_in(start);
    std::vector<double> left(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        scales_[i] = std::max(std::abs(values[i]), unknowns_[i].nominal);
    // It gives up long before rounding could hide a residual.
    for (int passes = 0; passes < most_passes && are_small(left, 1e9); ++passes) {
        if (pass(values, left) && are_small(left, 1e-10)) return true;
        for (std::size_t i = 0; i < values.size(); ++i) values[i] += left[i] / 2;
    }
    return false;
}

bool Loop::pass(std::span<const double> unknowns, std::span<double> residuals_there) {
    residuals(unknowns, residuals_there);
    Values after;
    take_snapshot(after);
    for (const Unknown& unknown : unknowns_) after.words[unknown.place] = held_.words[unknown.place];
    return std::exchange(held_, after) == after;
}

bool Loop::are_small(std::span<const double> residuals, double tolerance) const {
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        const double most = std::max(tolerance, unknowns_[i].is_float32 ? 1e-5 : 0) * scales_[i];
        if (!(std::abs(residuals[i]) <= most)) return false;
    }
    return true;
}

void Loop::residuals(std::span<const double> unknowns, std::span<double> result) {
    put(unknowns);
    exchange_->make(visits_);
    for (std::size_t i = 0; i < unknowns_.size(); ++i) {
        results_[i] = sampled(i);
        result[i] = results_[i] - unknowns[i];
    }
}

// A column takes only the FMUs that its unknown feeds.
void Loop::jacobian(std::span<const double> unknowns, std::span<double> result) {
    const std::size_t size = unknowns_.size();
    const bool is_coarse = std::ranges::any_of(unknowns_, &Unknown::is_float32);
    std::vector<const Visit*> made;
    std::vector<std::size_t> indices;
    for (std::size_t j = 0; j < size; ++j) {
        const Unknown& unknown = unknowns_[j];
        const std::span column = result.subspan(j * size, size);
        made.clear();
        indices.clear();
        for (const auto& [visit, uses] : unknown.uses) {
            if (!exchange_->takes_part(unknown.instance) ||
                !exchange_->takes_part(visits_[visit]->instance) || differentiate(visit, uses, column))
                continue;
            made.push_back(visits_[visit]);
            indices.push_back(visit);
        }
        // A power of two adds no rounding error of its own.
        const double nudge =
            std::ldexp(1.0, std::ilogb(std::max(std::abs(unknowns[j]), scales_[j])) - (is_coarse ? 11 : 24));
        if (!made.empty()) {
            put(unknowns);
            exchange_->sample(unknown.instance).words[unknown.cell] = word_of(unknowns[j] + nudge);
            exchange_->make(made);
        }
        for (const std::size_t visit : indices) {
            for (std::size_t i = parts_[visit].first_unknown; i < parts_[visit].end_unknown; ++i)
                column[i] = (sampled(i) - results_[i]) / nudge;
        }
        column[j] -= 1;
    }
}

bool Loop::differentiate(std::size_t visit, std::span<const Use> uses, std::span<double> column) {
    const Part& part = parts_[visit];
    if (part.first_unknown == part.end_unknown) return true;
    if (!trusts_derivatives_ || !part.is_differentiable) return false;
    std::vector<double> seed(part.knowns.slot.count);
    for (const Use& use : uses) seed[use.place] += use.factor;
    return exchange_->differentiate(
        visits_[visit]->instance, part.unknowns, part.knowns, seed,
        column.subspan(part.first_unknown, part.end_unknown - part.first_unknown));
}

}  // namespace muwarp::cosim
