#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "masters/change_search.hpp"
#include "masters/landmarks.hpp"
#include "masters/step_control.hpp"

namespace muwarp::cosim {
namespace {

class ErrorControl final : public StepControl {
public:
    explicit ErrorControl(Ensemble& ensemble)
        : ensemble_(ensemble),
          timing_(ensemble.plan().timing),
          tolerance_(ensemble.plan().settings.adaptive.value_or(0)),
          landmarks_(landmarks_of(ensemble.plan(), tolerance_)),
          repeats_(ensemble.plan().repeats_steps) {
        const auto first = static_cast<double>(std::ranges::min(timing_.steps));
        const auto span = static_cast<double>(timing_.end - timing_.start);
        const std::optional<Time> most = ensemble.plan().settings.most_step;
        most_ = std::max(
            most ? static_cast<double>(timing_.ticks_of(most->seconds())) : std::max(first, span / 100), 1.0);
        wanted_ = std::min(first, most_);
        least_ = std::max(std::floor(std::min(wanted_, span) * 1e-6), 1.0);
        fine_ = std::max(std::min(tolerance_ * most_, wanted_), least_);
        if (repeats_) changes_.emplace(ensemble, static_cast<Ticks>(fine_), static_cast<Ticks>(wanted_));
    }

    [[nodiscard]] bool repeats() const override { return repeats_; }

    // Two even steps are better than a long one and a sliver.
    Ticks propose(Ticks now) override {
        const Ticks left = next_landmark(now) - now;
        const Ticks size =
            std::min(static_cast<Ticks>(wanted_), changes_ ? changes_->longest_step(now) : never_tick);
        return now + (left <= size ? left : std::min(size, (left + 1) / 2));
    }

    bool accept(Ticks from, Ticks to) override {
        const auto size = static_cast<double>(to - from);
        const Miss miss = worst_miss(to);
        // A miss that a shorter step has not lessened is a jump, whose time is all that can be improved.
        const bool is_jump = rejected_ratio_ > 0 && miss.ratio > 0.9 * rejected_ratio_;
        if (miss.ratio > 1 && size > (is_jump ? fine_ : least_) && repeats_) {
            before_trouble_ = std::max(before_trouble_, accepted_);
            rejected_ratio_ = miss.ratio;
            want(size * (is_jump ? 0.2 : std::clamp(miss.room, 0.1, 0.8)));
            return false;
        }
        if (changes_ && !changes_->accept(from, to, to == event_)) return false;
        count_forced_steps(miss, size, from);
        choose_next(miss, size);
        rejected_ratio_ = 0;
        return true;
    }

    bool shorten(Ticks size) override {
        if (!repeats_ || static_cast<double>(size) <= least_) return false;
        want(static_cast<double>(size) / 2);
        ceiling_ = wanted_;
        return true;
    }

private:
    /// How far the inputs at the end of a step are from what the FMUs had assumed.
    struct Miss {
        /// To what the tolerance allows, for the worst of them.
        double ratio = 0;
        /// How many times as long the step could have been, with a margin.
        double room = never;
        const std::string* connection = nullptr;
    };

    void want(double size) { wanted_ = std::clamp(size, least_, most_); }

    Ticks next_landmark(Ticks now) {
        Ticks next = timing_.end;
        if (const auto later = std::ranges::upper_bound(landmarks_, now); later != landmarks_.end())
            next = std::min(next, *later);
        if (timing_.every > 0)
            next = std::min(next, now + timing_.every - (now - timing_.start) % timing_.every);
        event_ = never_tick;
        for (const auto& simulator : ensemble_.simulators()) {
            const double seconds = simulator->next_event();
            if (!(seconds < timing_.seconds(timing_.end))) continue;
            Ticks event = timing_.ticks_of(seconds) - timing_.origin;
            if (timing_.seconds(event) < seconds - 1e-3 / timing_.ticks_per_second) ++event;
            if (event > now) event_ = std::min(event_, event);
        }
        return std::min(next, event_);
    }

    // Tables and scenarios are taken just before the end, since the step has landed on their jumps.
    Miss worst_miss(Ticks end) {
        Miss miss;
        double held = 0;
        double extrapolated = 0;
        for (const auto& simulator : ensemble_.simulators()) {
            const Wiring& wiring = simulator->wiring();
            const Gauges& gauges = wiring.gauges;
            if (gauges.all().empty()) continue;
            gauges.widen_ranges(simulator->inputs().words);
            simulator->copy_inputs(inputs_);
            const Cells cells = cells_of(inputs_);
            for (const Feed& feed : wiring.all_inputs.feeds) {
                const Simulator& source = *ensemble_.simulators()[feed.source];
                feed.copy(source.history()[source.point()], cells);
            }
            for (const Rule& rule : wiring.all_inputs.rules) {
                rule.evaluate(end - 1, cells);
                rule.modifiers.apply(end - 1, cells, rule.result);
            }
            for (std::size_t i = 0; i < gauges.all().size(); ++i) {
                const Gauges::Gauge& gauge = gauges.all()[i];
                const double jump =
                    real_of(cells.words[gauge.plain_cell]) - real_of(cells.words[gauges.assumed_cell(i)]);
                const double ratio =
                    std::abs(jump) / (tolerance_ * std::max(gauges.range(i, cells.words), gauge.nominal));
                if (!gauge.is_continuous || !std::isfinite(ratio)) continue;
                double& worst = gauge.cell == gauge.plain_cell ? held : extrapolated;
                worst = std::max(worst, ratio);
                if (ratio > miss.ratio) miss = {ratio, never, &gauge.connection};
            }
        }
        constexpr double aim = 0.7;
        miss.room = std::min(
            aim / held, std::pow(aim / extrapolated, 1.0 / (ensemble_.plan().settings.extrapolation + 1)));
        return miss;
    }

    // A miss may come a step late, through an FMU's feedthrough. So the step follows it only part of the way.
    void choose_next(const Miss& miss, double size) {
        const bool was_forced = std::exchange(is_forced_, miss.ratio > 1 && repeats_);
        double change = std::clamp(miss.room < 1 ? miss.room : std::sqrt(miss.room), 0.1, 3.0);
        if (rejected_ratio_ > 0) change = std::min(change, 1.0);
        // A step that was cut short to land somewhere says little about a longer one.
        double next = size < wanted_ - 1 && change >= 1
                          ? std::max(size * change, std::min(wanted_, size * miss.room))
                          : size * change;
        if (was_forced && !is_forced_) next = std::max(next, std::exchange(before_trouble_, 0) / 16);
        if (size >= before_trouble_) before_trouble_ = 0;
        accepted_ = size;
        ceiling_ *= 1.05;
        want(std::min(next, ceiling_));
    }

    void count_forced_steps(const Miss& miss, double size, Ticks time) {
        constexpr int most = 1000;
        forced_steps_ = miss.ratio > 1 && size <= least_ ? forced_steps_ + 1 : std::max(forced_steps_ - 1, 0);
        if (forced_steps_ < most) return;
        throw RunError(fmt::format(
            "--adaptive cannot keep {} within the tolerance at time {}, even with steps of {}; give a larger "
            "tolerance or a shorter --step, or for an algebraic loop --solve-loops",
            *miss.connection, timing_.text(time), to_string(timing_.time(static_cast<Ticks>(least_)))));
    }

    Ensemble& ensemble_;
    const Timing& timing_;
    double tolerance_;
    std::vector<Ticks> landmarks_;
    bool repeats_;
    std::optional<ChangeSearch> changes_;
    /// The next that an FMU has announced.
    Ticks event_ = never_tick;
    Values inputs_;

    // Steps, in ticks.
    double least_;
    /// How well the time of a jump is found.
    double fine_;
    double most_;
    double wanted_;
    double accepted_ = 0;
    /// It rises slowly after a discard, since the FMU would discard such a step again.
    double ceiling_ = never;
    /// To go back towards once a jump has been passed.
    double before_trouble_ = 0;

    /// Of the last try at this step; 0 if there was none.
    double rejected_ratio_ = 0;
    /// The last step stood only because no shorter one would have helped.
    bool is_forced_ = false;
    int forced_steps_ = 0;
};

}  // namespace

std::unique_ptr<StepControl> make_error_control(Ensemble& ensemble) {
    return std::make_unique<ErrorControl>(ensemble);
}

}  // namespace muwarp::cosim
