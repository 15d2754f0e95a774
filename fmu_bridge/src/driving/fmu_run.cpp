#include "muwarp/fmu_run.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <exception>
#include <utility>

#include "containment/guard.hpp"
#include "driving/probes.hpp"
#include "driving/rows.hpp"
#include "hosting/composition.hpp"
#include "import/loader.hpp"
#include "run/state_trial.hpp"

namespace muwarp {
namespace cosim {
namespace {

/// Sums of floating-point steps, and steps that were rounded to ticks, miss a communication point a little.
Ticks nearest_point(Ticks time, const RunPlan& plan) {
    const Timing& timing = plan.timing;
    const Ticks step = std::ranges::min(timing.steps);
    if (std::abs(time - timing.end) <= step / 10'000) return timing.end;
    if (plan.settings.varies_step() || time < timing.start) return time;
    const Ticks point = timing.start + (time - timing.start + step / 2) / step * step;
    return std::abs(point - time) <= step / 10'000 ? point : time;
}

/// The same, unless a second instance of some FMU cannot be in this process.
std::shared_ptr<RunPlan> plan_for_branch(const std::shared_ptr<RunPlan>& plan, System& system) {
    std::vector<const Package*> twice;
    for (const Wiring& wiring : plan->wirings)
        twice.insert(twice.end(), wiring.isolated ? 0 : 2, wiring.package.get());
    if (packages_to_isolate(twice).empty()) return plan;
    std::shared_ptr<RunPlan> apart = plan_run(system, std::nullopt);
    apart->solo = plan->solo;
    apart->repeats_steps = plan->repeats_steps;
    isolate_where_needed(*apart, true);
    return apart;
}

bool have_same_outputs(Cosimulation& one, Cosimulation& other) {
    std::array<Values, 2> samples;
    for (InstanceId id = 0; id < one.plan()->wirings.size(); ++id) {
        for (const bool first : {true, false}) {
            const Simulator& simulator = (first ? one : other).simulator(id);
            simulator.history().copy_out(simulator.last_point(one.now()), samples.at(first ? 0 : 1));
        }
        if (samples[0] != samples[1]) return false;
    }
    return true;
}

}  // namespace
}  // namespace cosim

class FmuRun::Impl {
public:
    using Ticks = cosim::Ticks;

    Impl(const FmuSystem::Impl& made, const std::vector<std::string>& flags, std::function<bool()> wants_stop)
        : wants_stop_(std::move(wants_stop)) {
        if (made.system.components().empty()) throw InputError("the system has no FMU");
        if (!made.system.watches().empty() || !made.hosted.model_inputs.empty())
            throw InputError("a system with 'input' or 'watch' runs only beside a model");
        std::vector<std::string> words;
        for (const auto& [variable, value] : made.starts)
            words.insert(words.end(), {"--set", fmt::format("{}={}", variable, value)});
        words.insert(words.end(), flags.begin(), flags.end());
        embed(std::move(words), made.path);

        const cosim::Settings& settings = flags_.settings;
        check_flags(settings, *launch_);
        if (settings.describe) throw InputError("--describe: it runs nothing; call 'describe' on the system");
        if (settings.prefers_model_exchange()) {
            cosim::DiskSources sources(true, true);
            system_ = made.remade(sources);
        } else {
            system_ = made.system;
        }
        system_->settings.keeps_rows = true;
        apply_flags(settings, *launch_, *system_);
        const cosim::Guard::Loan loan;
        attach(run_.emplace(settings, *launch_, *system_));
    }

    /// A branch that has yet to catch up.
    Impl(const Impl& parent, std::shared_ptr<cosim::RunPlan> plan)
        : wants_stop_(parent.wants_stop_), has_sound_states_(parent.has_sound_states_) {
        const cosim::Settings& theirs = parent.flags_.settings;
        embed({}, theirs.system);
        cosim::Settings& settings = flags_.settings;
        settings.master = theirs.master;
        settings.step_constraint = theirs.step_constraint;
        settings.feedthrough = theirs.feedthrough;
        launch_->options().threads = threads_ = parent.threads_;
        launch_->options().keep_threads = parent.launch_->options().keep_threads;
        system_ = parent.system_;
        attach(run_.emplace(settings, *launch_, std::move(plan)));
    }

    Impl(const Impl&) = delete;
    Impl& operator=(const Impl&) = delete;
    ~Impl() { release(); }

    bool advance(Time time) {
        const bool only_begins = !has_begun_ && time == now();
        begin();
        if (only_begins) return !run_->is_over();
        const cosim::Timing& timing = plan_->timing;
        const Ticks until = cosim::nearest_point(timing.ticks_of(time.seconds()) - timing.origin, *plan_);
        if (until < now_ || until > timing.end) {
            cosim::Where{"FmuRun::advance"}.refuse(
                "{} is {}, {}{}", to_string(time), until < now_ ? "before the run's time" : "after the end",
                timing.text(until < now_ ? now_ : timing.end), until < now_ ? "" : "; give a later end");
        }
        if (until > now_ && !run_->is_over()) drive([&] { run_until(until, wants_stop_); });
        return !run_->is_over();
    }

    const FmuSignal& read(std::string_view variable) {
        begin();
        try {
            return probes_->read(variable);
        } catch (const RunError&) {
            fail();
        }
    }

    template <class Value>
    void write(std::string_view variable, Value value) {
        begin();
        probes_->write(variable, value);
    }

    std::unique_ptr<Impl> branch();

    bool finish() {
        if (summary) return is_complete_;
        require_open();
        hears_host_ = true;
        drive([this] {
            if (!has_begun_) {
                run_->run();
            } else {
                if (!run_->is_over()) run_until(plan_->timing.end, {});
                run_->end();
            }
            complete();
        });
        return is_complete_;
    }

    void stop() {
        if (!run_) return;
        begin();
        drive([this] {
            if (!run_->has_kernel()) {
                run_->end();
            } else if (!run_->is_over()) {
                probes_->pass_on(cosim::never_tick, nullptr);
                run_->run_until(now_, {});
                is_stopping_ = true;
            }
            complete();
        });
    }

    void release() {
        if (!launch_) return;
        const cosim::Guard::Loan loan;
        if (run_) now_ = run_->now();
        probes_.reset();
        run_.reset();
        launch_.reset();
        plan_.reset();
        system_.reset();
        moves_ = {};
        cosim::Guard::Loan::expect_no_more();
    }

    [[nodiscard]] Time time(Ticks ticks) const { return timing_.time(ticks + timing_.origin); }
    [[nodiscard]] Time now() const { return time(now_); }
    [[nodiscard]] Time end() const { return time(timing_.end); }

    cosim::KeptRows rows;
    std::optional<Summary> summary;
    std::vector<Clone> clones{Clone{}};

private:
    /// What the driver did at one time.
    struct Move {
        Ticks time;
        std::vector<cosim::Probes::Change> changes;
    };

    void embed(std::vector<std::string> words, const std::string& path) {
        words.insert(words.begin(), {"muwarp-cosim", path.starts_with('-') ? "./" + path : path});
        launch_ = flags_.program.embed(words, [this] {
            if (hears_host_ && wants_stop_ && wants_stop_()) is_stopping_ = true;
            return is_stopping_.load();
        });
        threads_ = launch_->options().threads;
    }

    void attach(cosim::Cosimulation& run) {
        plan_ = run.plan();
        timing_ = plan_->timing;
        now_ = timing_.start;
        run.prepare = [this](Simulation& simulation) {
            rows.keep(simulation, plan_->table);
            const Ticks between = timing_.every > 0 ? timing_.every : std::ranges::min(timing_.steps);
            // A run that is stepped may stop long before its end.
            if (!has_begun_)
                rows.expect(static_cast<std::size_t>((timing_.end - timing_.start) / between) + 2);
        };
        probes_.emplace(*system_, run);
    }

    void require_open() const {
        if (failure_) std::rethrow_exception(failure_);
        if (!run_) throw InputError("the run has ended; its results are all that is left of it");
    }

    /// Within a handler.
    [[noreturn]] void fail() {
        failure_ = std::current_exception();
        release();
        std::rethrow_exception(failure_);
    }

    template <class Work>
    void drive(const Work& work) {
        const cosim::Guard::Loan loan;
        try {
            work();
        } catch (const std::exception&) {
            fail();
        }
    }

    void begin(cosim::Cosimulation* parent = nullptr) {
        require_open();
        if (std::exchange(has_begun_, true)) return;
        drive([&] { run_->begin(parent); });
        hears_host_ = hears_host_ || run_->has_kernel();
        keeps_moves_ = !run_->can_be_copied();
        now_ = run_->now();
    }

    void run_until(Ticks until, const std::function<bool()>& wants_pause) {
        Move move{now_, {}};
        probes_->pass_on(until, keeps_moves_ ? &move.changes : nullptr);
        if (!move.changes.empty() || plan_->settings.varies_step()) moves_.push_back(std::move(move));
        run_->run_until(until, wants_pause);
        now_ = run_->now();
    }

    void complete() {
        Simulation& simulation = launch_->simulation();
        is_complete_ = simulation.run();
        simulation.select(0);
        Summary whole = simulation.summary();
        clones = simulation.clones();
        for (Clone& clone : clones) clone.branched_at += clone.id > 0 ? plan_->table.origin : Time{};
        rows.complete(clones);
        if (launch_->given("--summary")) launch_->write("--summary", to_json(whole));
        release();
        now_ = timing_.ticks_of(whole.time.seconds()) - timing_.origin;
        summary = std::move(whole);
    }

    void replay(Impl& parent);

    std::function<bool()> wants_stop_;
    /// Otherwise a run without the kernel only pauses for it.
    std::atomic<bool> hears_host_{false};
    std::atomic<bool> is_stopping_{false};
    cosim::Flags flags_;
    std::uint32_t threads_ = 0;
    cosim::Timing timing_;
    Ticks now_ = 0;
    bool has_begun_ = false;
    bool is_complete_ = false;
    bool has_sound_states_ = false;
    std::exception_ptr failure_;
    /// For a branch that takes the steps again.
    bool keeps_moves_ = false;
    std::vector<Move> moves_;

    // Until the run has ended.
    std::optional<cosim::System> system_;
    std::shared_ptr<cosim::RunPlan> plan_;
    std::unique_ptr<Launch> launch_;
    std::optional<cosim::Cosimulation> run_;
    std::optional<cosim::Probes> probes_;
};

std::unique_ptr<FmuRun::Impl> FmuRun::Impl::branch() {
    const cosim::Where where{"FmuRun::branch"};
    begin();
    if (run_->is_over()) where.refuse("the run is over");
    for (const char* flag : {"--resume", "--control", "--replay", "--clone"}) {
        if (launch_->given(flag)) where.refuse("it cannot go with {}", flag);
    }
    const cosim::Guard::Loan loan;
    const std::shared_ptr<cosim::RunPlan> plan = cosim::plan_for_branch(plan_, *system_);
    if (!keeps_moves_ && !has_sound_states_) {
        if (const auto flaw = find_unsound_state(plan, cosim::StateUse::serialize)) where.refuse("{}", *flaw);
        has_sound_states_ = true;
    }
    auto child = std::make_unique<Impl>(*this, plan);
    if (keeps_moves_) {
        child->replay(*this);
    } else {
        run_->close_past_rows();
        child->rows.begin_with(rows.of(0));
        child->begin(&*run_);
    }
    child->probes_->inherit(*probes_);
    return child;
}

void FmuRun::Impl::replay(Impl& parent) {
    const auto catch_up = [this](Ticks until) {
        if (until > now_) drive([&] { run_until(until, wants_stop_); });
        if (now_ < until) throw RunError("the branch has stopped before it reached the time of its parent");
    };
    begin();
    keeps_moves_ = true;
    for (const Move& move : parent.moves_) {
        catch_up(move.time);
        for (const cosim::Probes::Change& change : move.changes) probes_->write(change);
    }
    catch_up(parent.now_);
    if (!cosim::have_same_outputs(*run_, *parent.run_))
        throw RunError(
            "the run cannot branch: its FMUs gave other outputs when they took the same steps again");
}

FmuRun::FmuRun(const FmuSystem& system, const std::vector<std::string>& flags,
               std::function<bool()> wants_stop)
    : impl_(std::make_unique<Impl>(*system.impl_, flags, std::move(wants_stop))) {}

FmuRun::FmuRun(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
FmuRun::FmuRun(FmuRun&& other) noexcept = default;
FmuRun& FmuRun::operator=(FmuRun&& other) noexcept = default;
FmuRun::~FmuRun() = default;

bool FmuRun::advance(Time time) {
    return impl_->advance(time);
}

Time FmuRun::now() const {
    return impl_->now();
}

Time FmuRun::end() const {
    return impl_->end();
}

const FmuSignal& FmuRun::read(std::string_view variable) {
    return impl_->read(variable);
}

void FmuRun::write(std::string_view variable, double value) {
    impl_->write(variable, value);
}

void FmuRun::write(std::string_view variable, std::string_view value) {
    impl_->write(variable, value);
}

FmuRun FmuRun::branch() {
    return FmuRun(impl_->branch());
}

bool FmuRun::finish() {
    return impl_->finish();
}

void FmuRun::stop() {
    impl_->stop();
}

void FmuRun::abandon() {
    impl_->release();
}

const FmuResults& FmuRun::results(CloneId clone) const {
    return impl_->rows.of(clone);
}

const std::optional<Summary>& FmuRun::summary() const {
    return impl_->summary;
}

const std::vector<Clone>& FmuRun::clones() const {
    return impl_->clones;
}

}  // namespace muwarp
