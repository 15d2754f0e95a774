#include "run/state_trial.hpp"

#include <algorithm>
#include <array>
#include <deque>
#include <vector>

#include <fmt/format.h>

#include "containment/guard.hpp"
#include "run/initialization.hpp"

namespace muwarp::cosim {
namespace {

constexpr std::uint64_t least_trial_steps = 4;
constexpr std::uint64_t most_trial_steps = 32;
/// Slow FMUs take no more than the least steps. How many does not bear on a result, only on what is noticed.
constexpr double most_trial_seconds = 0.25;
/// The start, and a point by which a solver has a history.
constexpr std::array<std::uint64_t, 2> saved_points{0, 2};
constexpr std::size_t most_isolated_heirs = 32;

/// One instance's first steps.
struct Subject {
    struct Saved {
        SimulatorState own;
        SavedState fmu;
        Values bytes;
    };

    explicit Subject(std::unique_ptr<Simulator> made) : simulator(std::move(made)) {}
    Subject(const Subject&) = delete;
    Subject& operator=(const Subject&) = delete;
    ~Subject() {
        for (Saved& each : saved) simulator->release(each.fmu);
    }

    std::unique_ptr<Simulator> simulator;
    /// Takes the serialised state.
    std::unique_ptr<Simulator> heir;
    std::vector<Saved> saved;
    /// By step: the input cells before it, and the sample after it.
    std::vector<Values> inputs;
    std::vector<Values> samples;
};

class StateTrial {
public:
    StateTrial(std::shared_ptr<const RunPlan> plan, StateUse use) : plan_(std::move(plan)), use_(use) {}

    std::optional<std::string> run() {
        start();
        const Stopwatch::time_point begun = Stopwatch::now();
        for (std::uint64_t point = 0; point < most_trial_steps && !verdict_; ++point) {
            if (point >= least_trial_steps && seconds_since(begun) > most_trial_seconds) break;
            for (Subject& subject : subjects_) take_step(subject, point);
        }
        for (Subject& subject : subjects_) {
            if (!verdict_ && !subject.saved.empty() && !subject.samples.empty()) repeat(subject);
        }
        return verdict_;
    }

private:
    [[nodiscard]] bool is_tried(const Wiring& wiring) const {
        return use_ == StateUse::restore ? wiring.description().saves_state
                                         : wiring.description().serializes_state;
    }

    static std::unique_ptr<Simulator> make(const std::shared_ptr<const RunPlan>& plan, InstanceId id) {
        return std::make_unique<Simulator>(plan, id, std::shared_ptr<const Grid>(plan, &plan->grids[id]));
    }

    // An heir in a process that was split off first has none of the memory that a state might point to.
    void start() {
        const auto count = static_cast<InstanceId>(plan_->wirings.size());
        std::vector<std::unique_ptr<Simulator>> heirs(count);
        if (use_ == StateUse::serialize) {
            const auto separate = std::make_shared<RunPlan>(*plan_);
            for (InstanceId id = 0; id < count; ++id) {
                Wiring& wiring = separate->wirings[id];
                wiring.isolated |= id < most_isolated_heirs || wiring.description().once_per_process;
                if (is_tried(wiring)) heirs[id] = make(separate, id);
            }
        }
        std::vector<Simulator*> all;
        for (InstanceId id = 0; id < count; ++id) {
            all.push_back(subjects_.emplace_back(make(plan_, id)).simulator.get());
            subjects_.back().heir = std::move(heirs[id]);
        }
        initialize(*plan_, all, nullptr);
    }

    // Inputs need only be likely ones, so each instance takes one step in a round, whatever its size.
    void take_step(Subject& subject, std::uint64_t point) {
        Simulator& simulator = *subject.simulator;
        if (verdict_ || simulator.is_halted() || simulator.grid().start_of_step(point) == never_tick) return;
        for (const Feed& feed : simulator.wiring().all_inputs.feeds) {
            const Simulator& source = *subjects_[feed.source].simulator;
            feed.copy(source.history()[source.point()], simulator.inputs());
        }
        SimulatorState before;
        simulator.copy_state(before);
        if (is_tried(simulator.wiring()) && std::ranges::count(saved_points, point) > 0) {
            Subject::Saved& saved = subject.saved.emplace_back(Subject::Saved{before, {}, {}});
            if (use_ == StateUse::restore) simulator.save(saved.own, saved.fmu);
            if (use_ == StateUse::serialize) saved.bytes = simulator.serialize();
            if (simulator.is_halted()) {
                condemn(simulator, "fails when asked for it");
                return;
            }
        }
        simulator.step(false);
        // What has failed may not be restored, and so tells nothing.
        if (!simulator.halt().failure.empty() && use_ == StateUse::restore) subject.samples.clear();
        if (simulator.is_halted()) return;
        subject.inputs.push_back(std::move(before.inputs));
        simulator.history().copy_out(simulator.point(), subject.samples.emplace_back());
    }

    void repeat(Subject& subject) {
        if (use_ == StateUse::serialize) {
            const Subject::Saved& saved = subject.saved.back().own.point < subject.samples.size()
                                              ? subject.saved.back()
                                              : subject.saved.front();
            subject.heir->deserialize(saved.own, saved.bytes);
            compare(*subject.heir, subject, false);
            return;
        }
        for (auto saved = subject.saved.rbegin(); saved != subject.saved.rend() && !verdict_; ++saved) {
            subject.simulator->restore(saved->own, saved->fmu);
            compare(*subject.simulator, subject, saved->own.point == 0);
        }
    }

    // Some FMUs go wrong merely for being told that a step may be undone, so the last pass is `final`.
    void compare(Simulator& simulator, const Subject& subject, bool final) {
        Values sample;
        for (std::uint64_t point = simulator.point();
             point < subject.samples.size() && !simulator.is_halted(); ++point) {
            std::ranges::copy(subject.inputs[point].words, simulator.inputs().words);
            std::ranges::copy(subject.inputs[point].texts, simulator.inputs().texts);
            simulator.step(final);
            simulator.history().copy_out(simulator.point(), sample);
            if (!simulator.is_halted() && sample != subject.samples[point]) {
                condemn(simulator, fmt::format("drifts once it is restored: {}",
                                               difference(simulator, subject.samples[point], sample)));
                return;
            }
        }
        if (simulator.is_halted()) condemn(simulator, "does not go on once it is restored");
    }

    [[nodiscard]] std::string difference(const Simulator& simulator, const Values& first,
                                         const Values& again) const {
        const std::string time = plan_->timing.text(simulator.grid().at(simulator.point()));
        for (const OutputPlan& output : simulator.wiring().outputs) {
            const std::string& name = simulator.wiring().description().variables[output.variable].name;
            const Slot slot = output.slot;
            for (std::uint32_t cell = slot.first; cell < slot.first + slot.count; ++cell) {
                if (is_text(slot.type) && first.texts[cell] != again.texts[cell])
                    return fmt::format("at time {}, '{}' has another text", time, name);
                if (!is_text(slot.type) && first.words[cell] != again.words[cell])
                    return fmt::format("at time {}, '{}' is {} and was {}", time, name,
                                       number_of(again.words[cell], slot.type),
                                       number_of(first.words[cell], slot.type));
            }
        }
        return fmt::format("at time {}, it gives other values", time);
    }

    void condemn(const Simulator& simulator, std::string_view flaw) {
        const Wiring& wiring = simulator.wiring();
        const std::string& failure = simulator.halt().failure;
        verdict_ =
            fmt::format("the instance '{}' ({}) claims that it can {} its state, but in a trial it {}{}{}",
                        wiring.name, wiring.package->name(), use_ == StateUse::restore ? "save" : "serialise",
                        flaw, failure.empty() ? "" : ":\n  ", failure);
    }

    std::shared_ptr<const RunPlan> plan_;
    StateUse use_;
    std::deque<Subject> subjects_;
    std::optional<std::string> verdict_;
};

}  // namespace

std::optional<std::string> find_unsound_state(const std::shared_ptr<const RunPlan>& plan, StateUse use) {
    if (std::ranges::none_of(plan->wirings,
                             [](const Wiring& wiring) { return wiring.description().saves_state; }))
        return std::nullopt;
    std::optional<std::string> verdict;
    try {
        verdict = StateTrial(plan, use).run();
    } catch (const std::runtime_error&) {  // NOLINT(bugprone-empty-catch)
    }
    Guard::note_recovery();
    return verdict;
}

void allow_repeats(const std::shared_ptr<RunPlan>& plan, std::vector<std::string>& warnings) {
    constexpr std::string_view consequence = "--adaptive does not repeat a step that was too long";
    const auto forgetful = std::ranges::find_if(
        plan->wirings, [](const Wiring& wiring) { return !wiring.description().saves_state; });
    if (forgetful != plan->wirings.end()) {
        warnings.push_back(fmt::format("'{}' cannot restore its state, so {}", forgetful->name, consequence));
    } else if (const std::optional<std::string> flaw = find_unsound_state(plan, StateUse::restore)) {
        warnings.push_back(fmt::format("{}, since {}", consequence, *flaw));
    } else {
        plan->repeats_steps = true;
    }
}

}  // namespace muwarp::cosim
