#include "run/coupling_plan.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace muwarp::cosim {
namespace {

bool is_continuous_real(const Variable& variable) {
    return is_real(variable.type) && variable.variability == Variability::continuous;
}

bool has_continuous_connection(const System& system) {
    return std::ranges::any_of(system.drives(), [&](const Drive& drive) {
        const auto is_smooth = [&](const Term& term) {
            return is_continuous_real(system.variable(term.source));
        };
        return is_continuous_real(system.variable(drive.target)) &&
               std::ranges::any_of(drive.terms, is_smooth);
    });
}

class CouplingPlanner {
public:
    CouplingPlanner(RunPlan& plan, const System& system, InstanceId id, bool takes_all_reals)
        : plan_(plan),
          system_(system),
          id_(id),
          wiring_(plan.wirings[id]),
          takes_all_reals_(takes_all_reals) {}

    void plan() {
        Extrapolation& extrapolation = wiring_.extrapolation;
        std::vector<std::size_t> extrapolated_gauges;
        for (std::uint32_t index = 0; index < wiring_.inputs.size(); ++index) {
            const InputPlan& input = wiring_.inputs[index];
            const bool follows = plan_.settings.extrapolation > 0 && is_continuous(input) &&
                                 can_extrapolate(wiring_.description(), input.variable);
            const bool is_watched =
                is_real(input.slot.type) &&
                (!input.taps.empty() || follows || (plan_.settings.adaptive && is_continuous(input)));
            for (std::uint32_t i = 0; is_watched && i < input.slot.count; ++i) {
                if (follows) extrapolated_gauges.push_back(gauges_.size());
                add_gauge(input, i);
            }
            if (follows) add_polynomials(index);
        }
        extrapolation.batch.slot.first =
            add_slot(wiring_.first_inputs, Type::float64, extrapolation.batch.slot.count).first;
        for (std::uint32_t i = 0; i < extrapolated_gauges.size(); ++i)
            gauges_[extrapolated_gauges[i]].cell = extrapolation.batch.slot.first + i;
        wiring_.gauges = Gauges(std::move(gauges_), wiring_.first_inputs, !plan_.settings.varies_step());
        for (const std::size_t gauge : extrapolated_gauges)
            extrapolation.end_cells.push_back(wiring_.gauges.assumed_cell(gauge));
        if (extrapolation.empty()) return;
        std::vector<const InputPlan*> all;
        all.reserve(wiring_.inputs.size());
        for (const InputPlan& input : wiring_.inputs) all.push_back(&input);
        wiring_.all_inputs = wiring_.group(all);
    }

private:
    [[nodiscard]] bool is_continuous(const InputPlan& input) const {
        const auto is_smooth = [this](const Tap& tap) {
            return is_continuous_real(system_.variable(tap.source));
        };
        return is_continuous_real(system_.variable({id_, input.variable})) &&
               ((input.rule && input.rule->signal) || std::ranges::any_of(input.taps, is_smooth));
    }

    void add_gauge(const InputPlan& input, std::uint32_t element) {
        const Port port{id_, input.variable};
        std::optional<double> nominal = system_.variable(port).nominal;
        std::vector<std::string> sources;
        const Ticks step = plan_.timing.steps[id_];
        Ticks period = step;
        for (const Tap& tap : input.taps) {
            sources.push_back(system_.name_of(tap.source));
            if (!plan_.settings.varies_step())
                period = std::max(period, plan_.timing.steps[tap.source.instance]);
            if (const std::optional<double> given = system_.variable(tap.source).nominal;
                !nominal && given && tap.factor != 0)
                nominal = *given * std::abs(tap.factor);
        }
        if (sources.empty()) sources.emplace_back("a table");
        const std::uint32_t cell = input.slot.first + element;
        gauges_.push_back({cell, cell,
                           fmt::format("{} -> {}", fmt::join(sources, " + "), system_.name_of(port)),
                           nominal.value_or(1), static_cast<std::uint64_t>((period + step - 1) / step),
                           is_continuous(input) || takes_all_reals_});
    }

    void add_polynomials(std::uint32_t index) {
        InputPlan& input = wiring_.inputs[index];
        Extrapolation& extrapolation = wiring_.extrapolation;
        extrapolation.batch.add(wiring_.description(), input.variable, input.slot.count);
        const std::size_t first = extrapolation.elements.size();
        for (std::uint32_t i = 0; i < input.slot.count; ++i) extrapolation.elements.push_back({index, i});
        for (const Tap& tap : input.taps) {
            if (!is_continuous_real(system_.variable(tap.source))) continue;
            Wiring& source = plan_.wirings[tap.source.instance];
            const auto output = std::ranges::find(source.outputs, tap.source.variable, &OutputPlan::variable);
            const std::uint32_t trend =
                source.trends.add(source.description(), tap.source.variable, tap.slot,
                                  output->modifiers.list.empty(), source.blank_sample);
            Feed& feed = input.feeds.emplace_back(Feed{tap.source.instance});
            const auto copy_of = [&](std::uint32_t cell) {
                feed.words.push_back({cell, add_slot(wiring_.first_inputs, Type::float64, 1).first});
                return feed.words.back().to;
            };
            const auto [time, is_new] = time_cells_.try_emplace(tap.source.instance, 0);
            if (is_new) time->second = copy_of(source.trends.time_cell(source.blank_sample));
            for (std::uint32_t i = 0; i < input.slot.count; ++i) {
                const std::uint32_t slope = copy_of(trend + i * Trends::cells + Trends::slope);
                copy_of(trend + i * Trends::cells + Trends::curvature);
                extrapolation.elements[first + i].terms.push_back({slope, time->second, tap.factor});
            }
        }
    }

    RunPlan& plan_;
    const System& system_;
    InstanceId id_;
    Wiring& wiring_;
    bool takes_all_reals_;
    std::vector<Gauges::Gauge> gauges_;
    /// By source.
    std::map<InstanceId, std::uint32_t> time_cells_;
};

void check_variable_steps(const RunPlan& plan) {
    for (const Wiring& wiring : plan.wirings) {
        if (!wiring.description().variable_step)
            Where{plan.settings.ecco ? "ecco" : "--adaptive"}.refuse(
                "the instance '{}' ({}) cannot vary its step", wiring.name, wiring.package->name());
    }
}

}  // namespace

void plan_coupling(RunPlan& plan, System& system) {
    if (plan.settings.varies_step()) check_variable_steps(plan);
    // Some exporters call every real discrete, which would leave the step with nothing to go by.
    const bool takes_all_reals = plan.settings.adaptive && !has_continuous_connection(system);
    for (InstanceId id = 0; id < plan.wirings.size(); ++id)
        CouplingPlanner(plan, system, id, takes_all_reals).plan();
    const auto holds_all = [](const Wiring& wiring) { return wiring.extrapolation.empty(); };
    if (plan.settings.extrapolation > 0 && std::ranges::all_of(plan.wirings, holds_all))
        system.warnings.emplace_back(
            "--extrapolate changes nothing, since no FMU that takes derivatives has a continuous input that "
            "changes");
}

std::optional<std::string_view> needs_lockstep(const RunSettings& settings) {
    if (settings.ecco) return "ecco";
    if (settings.adaptive) return "--adaptive";
    if (settings.solve_loops) return "--solve-loops";
    return std::nullopt;
}

}  // namespace muwarp::cosim
