#include <algorithm>
#include <optional>

#include "masters/crew.hpp"
#include "masters/master.hpp"
#include "masters/step_control.hpp"
#include "run/sweep.hpp"

namespace muwarp::cosim {
namespace {

/// The instances that have a communication point at one time.
class Meeting final : public Exchange {
public:
    Meeting(Ensemble& ensemble, Ticks time) : ensemble_(ensemble), time_(time) {}

    Cells sample(InstanceId id) override {
        Simulator& simulator = *ensemble_.simulators()[id];
        return simulator.history()[std::min(simulator.grid().point_at(time_), simulator.point())];
    }

    void make(std::span<const Visit* const> visits) override {
        for (const Visit* visit : visits) {
            if (takes_part(visit->instance))
                ensemble_.pull(*ensemble_.simulators()[visit->instance], visit->inputs);
        }
        for (const Visit* visit : visits) {
            if (!takes_part(visit->instance)) continue;
            Simulator& simulator = *ensemble_.simulators()[visit->instance];
            simulator.exchange(visit->inputs, visit->outputs);
            check(simulator);
        }
    }

    [[nodiscard]] bool takes_part(InstanceId id) const override {
        const Simulator& simulator = *ensemble_.simulators()[id];
        return !simulator.is_halted() && simulator.grid().at(simulator.point()) == time_;
    }

    bool differentiate(InstanceId id, const Batch& unknowns, const Batch& knowns,
                       std::span<const double> seed, std::span<double> change) override {
        Simulator& simulator = *ensemble_.simulators()[id];
        simulator.differentiate(unknowns, knowns, seed, change);
        check(simulator);
        return true;
    }

private:
    static void check(const Simulator& simulator) {
        if (simulator.is_halted()) throw RunError(simulator.halt().failure);
    }

    Ensemble& ensemble_;
    Ticks time_;
};

/// The threads only step. All that is decided between two steps is decided on one of them, so it does not
/// depend on how many there are.
class LockstepMaster final : public Master {
public:
    explicit LockstepMaster(Ensemble& ensemble)
        : ensemble_(ensemble), plan_(ensemble.plan()), now_(plan_.timing.start) {
        if (plan_.settings.adaptive) control_ = make_error_control(ensemble);
        if (plan_.settings.ecco) control_ = make_ecco_control(ensemble);
        repeats_ = control_ && control_->repeats();
        if (plan_.settings.solve_loops) sweep_.emplace(plan_, Dependence::feedthrough);
        solve_loops(now_);
    }

    void run_leg(std::uint32_t threads) override {
        if (shares_.size() != threads) shares_ = deal_instances(ensemble_, threads);
        turn_ = arrivals_ = 0;
        crew_.run(threads, [this](std::uint32_t thread) { thread == 0 ? lead() : follow(thread); });
    }

private:
    static constexpr std::uint64_t dismissed = UINT64_MAX;

    void lead() {
        constexpr int most_steps = 4096;
        try {
            for (int steps = 0; now_ < ensemble_.limit(); ++steps) {
                if (control_ && steps == most_steps) {
                    ensemble_.lower_limit(now_);
                    break;
                }
                now_ = control_ ? take_chosen_step() : take_fixed_steps();
                heed_all();
            }
        } catch (const std::exception& error) {
            if (!has_failure()) ensemble_.fail(now_, error.what());
            heed_all();
        }
        turn_.store(dismissed, std::memory_order_release);
    }

    void follow(std::uint32_t thread) {
        for (std::uint64_t called = 0;; arrivals_.fetch_add(1, std::memory_order_release)) {
            const std::uint64_t done = called;
            spin_until([&] { return (called = turn_.load(std::memory_order_acquire)) != done; });
            if (called == dismissed) return;
            step_share(thread);
        }
    }

    void step_all() {
        const std::uint64_t called = turn_.load(std::memory_order_relaxed) + 1;
        turn_.store(called, std::memory_order_release);
        step_share(0);
        spin_until(
            [&] { return arrivals_.load(std::memory_order_acquire) == called * (shares_.size() - 1); });
    }

    void step_share(std::uint32_t thread) noexcept {
        const bool keeps_inputs = plan_.settings.ecco && now_ == plan_.timing.start && !sweep_;
        for (const Ensemble::Rate& rate : shares_[thread]) {
            if (rate.grid->start_of_step(rate.grid->point_at(now_)) != now_) continue;
            for (Simulator* simulator : rate.members) {
                if (repeats_) simulator->mark();
                if (!keeps_inputs) ensemble_.pull(*simulator, simulator->wiring().all_inputs);
                simulator->step(!repeats_);
            }
        }
    }

    /// These two return the next time at which an instance has a point.
    Ticks take_fixed_steps() {
        step_all();
        Ticks next = never_tick;
        for (const Ensemble::Rate& rate : ensemble_.rates())
            next = std::min(next, rate.grid->at(rate.grid->point_at(now_) + 1));
        if (next != never_tick && !has_failure()) solve_loops(next);
        return next;
    }

    Ticks take_chosen_step() {
        for (;;) {
            const Ticks next = std::min(control_->propose(now_), ensemble_.pause());
            ensemble_.choose_step(now_, next);
            step_all();
            if (stands(next)) return next;
            for (const auto& simulator : ensemble_.simulators()) simulator->go_back();
            if (has_failure()) return next;
        }
    }

    bool stands(Ticks next) {
        const auto is_fatal = [](const auto& simulator) {
            return !simulator->halt().failure.empty() && !simulator->halt().is_discard;
        };
        if (has_failure())
            return std::ranges::any_of(ensemble_.simulators(), is_fatal) || !control_->shorten(next - now_);
        solve_loops(next);
        return ensemble_.has_halt() || control_->accept(now_, next);
    }

    void solve_loops(Ticks time) {
        if (!sweep_) return;
        Meeting meeting(ensemble_, time);
        if (const std::optional<std::string> failure = sweep_->run(meeting, time)) throw RunError(*failure);
        for (InstanceId id = 0; plan_.settings.extrapolation > 0 && id < plan_.wirings.size(); ++id) {
            if (meeting.takes_part(id)) ensemble_.simulators()[id]->update_trends();
        }
    }

    [[nodiscard]] bool has_failure() const {
        return std::ranges::any_of(ensemble_.simulators(),
                                   [](const auto& simulator) { return !simulator->halt().failure.empty(); });
    }
    void heed_all() {
        for (const auto& simulator : ensemble_.simulators()) ensemble_.heed(*simulator);
    }

    Ensemble& ensemble_;
    const RunPlan& plan_;
    std::unique_ptr<StepControl> control_;
    bool repeats_ = false;
    std::optional<Sweep> sweep_;
    Ticks now_;
    Shares shares_;
    Crew crew_;
    alignas(apart) std::atomic<std::uint64_t> turn_{0};
    alignas(apart) std::atomic<std::uint64_t> arrivals_{0};
};

}  // namespace

std::unique_ptr<Master> make_lockstep_master(Ensemble& ensemble) {
    return std::make_unique<LockstepMaster>(ensemble);
}

}  // namespace muwarp::cosim
