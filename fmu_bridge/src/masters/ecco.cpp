#include <algorithm>
#include <cmath>
#include <utility>

#include "masters/step_control.hpp"

namespace muwarp::cosim {
namespace {

/// The arithmetic is libcosim's, down to its cutting steps to whole nanoseconds, so that both take the same
/// steps.
class EccoControl final : public StepControl {
public:
    EccoControl(Ensemble& ensemble, const EccoSettings& settings)
        : ensemble_(ensemble),
          timing_(ensemble.plan().timing),
          settings_(settings),
          least_(ticks_in(settings.least_step.seconds())),
          most_(ticks_in(settings.most_step.seconds())),
          size_(ticks_in(settings.step.seconds())) {}

    Ticks propose(Ticks now) override { return std::min(now + size_, timing_.end); }

    bool accept(Ticks from, Ticks to) override {
        if (from == timing_.start || ensemble_.plan().power_bonds.empty()) return true;
        const double seconds = timing_.seconds(to) - timing_.seconds(from);
        const double error = error_of_step(seconds);
        const double before = std::exchange(last_error_, error);
        if (before == 0 || error == 0) return true;
        const double change = settings_.safety_factor *
                              std::pow(error, -settings_.integral_gain - settings_.proportional_gain) *
                              std::pow(before, settings_.proportional_gain);
        if (std::isnan(change)) return true;
        size_ =
            std::clamp(ticks_in(std::clamp(change, settings_.least_change, settings_.most_change) * seconds),
                       least_, most_);
        return true;
    }

private:
    [[nodiscard]] Ticks ticks_in(double seconds) const {
        return std::max<Ticks>(timing_.ticks_of(std::trunc(seconds * 1e9) / 1e9), 1);
    }

    /// Of the input that the FMU assumed and the output that it gave, both at the end of the step.
    [[nodiscard]] double power_at(const PowerBond::Side& side) const {
        Simulator& simulator = *ensemble_.simulators()[side.input.instance];
        const Wiring& wiring = simulator.wiring();
        const auto input = std::ranges::find(wiring.inputs, side.input.variable, &InputPlan::variable);
        const auto output = std::ranges::find(wiring.outputs, side.output.variable, &OutputPlan::variable);
        const std::span gauges = wiring.gauges.all();
        const auto gauge = std::ranges::find(gauges, input->slot.first, &Gauges::Gauge::plain_cell);
        const std::uint32_t assumed =
            wiring.gauges.assumed_cell(static_cast<std::size_t>(gauge - gauges.begin()));
        return real_of(simulator.inputs().words[assumed]) *
               real_of(simulator.history()[simulator.point()].words[output->slot.first]);
    }

    double error_of_step(double seconds) {
        energies_.clear();
        for (const PowerBond& bond : ensemble_.plan().power_bonds)
            energies_.push_back(std::abs(power_at(bond.one) - power_at(bond.other)) * seconds);
        const double allowed =
            settings_.absolute_tolerance + settings_.relative_tolerance * std::ranges::max(energies_);
        double squares = 0;
        for (const double energy : energies_) squares += (energy / allowed) * (energy / allowed);
        return std::sqrt(squares / static_cast<double>(energies_.size()));
    }

    Ensemble& ensemble_;
    const Timing& timing_;
    EccoSettings settings_;
    Ticks least_;
    Ticks most_;
    Ticks size_;
    double last_error_ = 1;
    std::vector<double> energies_;
};

}  // namespace

std::unique_ptr<StepControl> make_ecco_control(Ensemble& ensemble) {
    return std::make_unique<EccoControl>(ensemble, ensemble.plan().settings.ecco.value_or(EccoSettings{}));
}

}  // namespace muwarp::cosim
