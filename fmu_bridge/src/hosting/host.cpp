#include "hosting/host.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "containment/guard.hpp"
#include "hosting/fmu_process.hpp"
#include "masters/legs.hpp"
#include "muwarp/fmu.hpp"
#include "run/coupling_plan.hpp"
#include "run/state_trial.hpp"

namespace muwarp::cosim {
namespace {

/// What the kernel adds to a step. Costs are declared in this unit, since a process that declares none
/// costs 1.
constexpr double event_seconds = 100e-9;

bool has_fmus(const RunPlan& plan, bool reversible) {
    return std::ranges::any_of(
        plan.wirings, [&](const Wiring& each) { return each.description().saves_state == reversible; });
}

/// Every rank gets `measure(process)` of every FMU's process.
template <class Measure, class Take>
void collect(Simulation& simulation, const RunPlan& plan, const Measure& measure, const Take& take) {
    const auto combine = [&](int /*none*/, auto value) { return take(std::move(value)), 0; };
    if (has_fmus(plan, false)) simulation.reduce<FmuProcess>(0, measure, combine);
    if (has_fmus(plan, true)) simulation.reduce<ReversibleFmuProcess>(0, measure, combine);
}

std::vector<ProcessFacts> facts_of_all(Simulation& simulation, const RunPlan& plan) {
    std::vector<ProcessFacts> all(plan.wirings.size());
    collect(simulation, plan, &FmuProcess::facts,
            [&](const ProcessFacts& facts) { all.at(facts.instance) = facts; });
    return all;
}

std::vector<CouplingError> coupling_errors(Simulation& simulation, const RunPlan& plan) {
    struct Found {
        std::uint64_t instance;
        CouplingError error;
    };
    std::vector<CouplingError> all(plan.wirings.size());
    collect(
        simulation, plan,
        [&](const FmuProcess& process) {
            return Found{process.instance(), process.coupling_error(plan)};
        },
        [&](const Found& found) { all.at(found.instance) = found.error; });
    return all;
}

struct Reports {
    std::vector<InitialReport> list;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& list;
    }
};

ProcessId declare_processes(Simulation& simulation, const HostedSystem& system) {
    const RunPlan& plan = *system.plan;
    ProcessId first = 0;
    for (InstanceId id = 0; id < plan.wirings.size(); ++id) {
        const Declaration declaration{plan.timing.time(plan.solo ? 0 : plan.timing.steps[id]),
                                      Mode::conservative, plan.wirings[id].name};
        const ProcessRange added = plan.wirings[id].description().saves_state
                                       ? simulation.add(1, declaration, ReversibleFmuProcess(id))
                                       : simulation.add(1, declaration, FmuProcess(id));
        if (id == 0) first = added.first;
    }
    const auto least = static_cast<double>(std::ranges::min(plan.timing.steps));
    // Without declared costs, METIS would measure them and then move FMUs that may be unable to.
    if (system.costs.empty() && simulation.options().partition != "metis") return first;
    for (InstanceId id = 0; id < plan.wirings.size(); ++id) {
        const double rate = least / static_cast<double>(plan.timing.steps[id]);
        simulation.set_cost(first + id,
                            rate * ((system.costs.empty() ? 0 : system.costs[id]) / event_seconds + 1));
        for (const auto& [successor, feed] : plan.wirings[id].successors)
            simulation.connect(first + id, first + successor, rate);
    }
    return first;
}

Hosting hosting_of(const HostedSystem& system, ProcessId first, const Options& options) {
    const RunPlan& plan = *system.plan;
    Hosting hosting{system.plan,
                    first,
                    {},
                    {},
                    plan.settings.keeps_rows || !options.output.empty() || !options.checkpoint.empty()};
    hosting.watchers.resize(plan.wirings.size());
    for (std::size_t number = 0; number < plan.watches.size(); ++number) {
        const auto& [watch, slot] = plan.watches[number];
        hosting.watchers[watch.port.instance].push_back({watch.process, number, slot});
    }
    for (const Port port : system.model_inputs)
        hosting.model_inputs.emplace_back(port.instance,
                                          plan.wirings[port.instance].from_model.at(port.variable));
    return hosting;
}

void check_resumed(Simulation& simulation, const RunPlan& plan) {
    const Where where{"--resume"};
    for (const ProcessFacts& facts : facts_of_all(simulation, plan)) {
        if (facts.fingerprint != plan.fingerprint)
            where.refuse(
                "'{}' is of another system: an FMU, a connection, a start value, the input or the scenario "
                "has changed",
                simulation.options().resume);
        const bool is_on_grid = plan.grids[facts.instance].at(facts.point) == facts.reached;
        if (facts.end == plan.timing.end && !is_on_grid)
            where.refuse("the step of '{}' has changed", plan.wirings[facts.instance].name);
        if (facts.end == plan.timing.end || (facts.course != Course::stalled && is_on_grid)) continue;
        where.refuse(
            "the end cannot change from {} to {}, because '{}' is in a step that one of the two cuts short; "
            "choose ends that are whole steps",
            plan.timing.text(facts.end), plan.timing.text(plan.timing.end),
            plan.wirings[facts.instance].name);
    }
}

/// The processes of this rank.
class OwnProcesses {
public:
    OwnProcesses(Simulation& simulation, std::shared_ptr<const RunPlan> plan)
        : simulation_(simulation), plan_(std::move(plan)) {
        const auto note = [this](ProcessId /*id*/, FmuProcess& process) { processes_.push_back(&process); };
        if (has_fmus(*plan_, false)) simulation.for_each<FmuProcess>(note);
        if (has_fmus(*plan_, true)) simulation.for_each<ReversibleFmuProcess>(note);
        std::ranges::sort(processes_, {}, &FmuProcess::instance);
    }

    /// Returns the first samples of all instances.
    std::vector<Values> initialize() {
        std::vector<Simulator*> simulators;
        std::vector<InitialReport> refusals;
        try {
            for (FmuProcess* process : processes_) {
                const InstanceId id = process->instance();
                auto simulator = std::make_shared<Simulator>(
                    plan_, id, std::shared_ptr<const Grid>(plan_, &plan_->grids[id]));
                simulators.push_back(simulator.get());
                process->adopt(std::move(simulator), *plan_);
            }
        } catch (const InputError& error) {
            refusals.push_back({0, {}, error.what()});
        }
        share(refusals);
        if (!refusals.empty()) throw InputError(refusals.front().failure);
        return cosim::initialize(*plan_, simulators,
                                 [this](std::vector<InitialReport>& reports) { share(reports); });
    }

    void take_over(Ensemble& ensemble) {
        for (FmuProcess* process : processes_) {
            const std::shared_ptr<Simulator>& simulator = ensemble.simulators()[process->instance()];
            ensemble.pull(*simulator, simulator->wiring().all_inputs, ensemble.from());
            process->adopt(simulator, *plan_);
        }
    }

private:
    // One process of each rank carries its reports.
    void share(std::vector<InitialReport>& reports) {
        if (simulation_.ranks() == 1) return;
        if (!processes_.empty()) processes_.front()->reports = std::exchange(reports, {});
        collect(
            simulation_, *plan_, [](const FmuProcess& process) { return Reports{process.reports}; },
            [&](Reports some) { std::ranges::move(some.list, std::back_inserter(reports)); });
        if (!processes_.empty()) processes_.front()->reports.clear();
    }

    Simulation& simulation_;
    std::shared_ptr<const RunPlan> plan_;
    std::vector<FmuProcess*> processes_;
};

// A sample that lies past the opening reaches its successors at its own time.
void schedule_after_opening(Simulation& simulation, Ensemble& ensemble, ProcessId first) {
    const RunPlan& plan = ensemble.plan();
    ensemble.report(simulation);
    for (const auto& simulator : ensemble.simulators()) {
        const std::uint64_t point = simulator->point();
        const Ticks time = simulator->grid().at(point);
        if (time < ensemble.from()) continue;
        simulation.send(first + simulator->id(), plan.timing.time(time), Step{}, Step::priority);
        if (point == 0) continue;
        const History& history = simulator->history();
        for (const auto& [successor, index] : simulator->wiring().successors) {
            send_feed(plan.wirings[successor].all_inputs.feeds[index], index, history[point],
                      history[point - 1], [&, to = first + successor](auto event) {
                          simulation.send(to, plan.timing.time(time), std::move(event));
                      });
        }
    }
}

void schedule_from_start(Simulation& simulation, const HostedSystem& system,
                         const std::vector<Values>& samples, ProcessId first) {
    const RunPlan& plan = *system.plan;
    if (plan.timing.start == plan.timing.end) return;
    const Time start = plan.timing.time(plan.timing.start);
    for (InstanceId id = 0; id < plan.wirings.size(); ++id)
        simulation.send(first + id, start, Step{}, Step::priority);
    for (std::size_t number = 0; number < plan.watches.size(); ++number) {
        const auto& [watch, slot] = plan.watches[number];
        simulation.send(
            watch.process, start,
            FmuOutput{number, number_of(samples[watch.port.instance].words[slot.first], slot.type)});
    }
}

/// The flag for which FMUs must serialise their state. Null if there is none.
const char* need_for_states(const Options& options, bool clones) {
    if (!options.checkpoint.empty()) return "--checkpoint";
    if (!options.resume.empty()) return "--resume";
    if (options.balance != Balance::off) return "--balance";
    return clones ? "--clone" : nullptr;
}

}  // namespace

bool packs_fmus(const Options& options, bool clones) {
    return need_for_states(options, clones) != nullptr || options.check_rollback;
}

void fit_to_options(const std::shared_ptr<RunPlan>& plan, const Options& options, std::uint32_t rank,
                    bool clones) {
    if (const std::optional<std::string_view> setting = needs_lockstep(plan->settings))
        Where{std::string(*setting)}.refuse("it cannot run under the kernel, beside a discrete-event model");
    const char* const needs = need_for_states(options, clones);
    for (const Wiring& wiring : plan->wirings) {
        if (needs != nullptr && !wiring.description().serializes_state)
            Where{needs}.refuse("the instance '{}' ({}) cannot serialise its state", wiring.name,
                                wiring.package->name());
    }
    if (clones) isolate_where_needed(*plan, true);
    plan->tells_stop = options.checkpoint.empty() && options.resume.empty();
    plan->packs_fmus = packs_fmus(options, clones);
    plan->compares_states = options.check_rollback;
    const auto try_out = [&](const char* flag, StateUse use) {
        if (const auto flaw = find_unsound_state(plan, use)) Where{flag}.refuse("{}", *flaw);
    };
    if (rank == 0 && needs != nullptr) try_out(needs, StateUse::serialize);
    if (rank == 0 && options.sync == Sync::optimistic) try_out("--sync optimistic", StateUse::restore);
}

std::vector<double> step_costs(const Ensemble& ensemble) {
    std::vector<double> costs;
    costs.reserve(ensemble.simulators().size());
    for (const auto& simulator : ensemble.simulators()) costs.push_back(simulator->meter().first.median());
    return costs;
}

std::vector<double> try_step_costs(const std::shared_ptr<const RunPlan>& plan) {
    std::vector<double> costs(plan->wirings.size());
    try {
        Ensemble trial(plan, false);
        Opening(false).run(trial, *make_jacobi_master(trial));
        costs = step_costs(trial);
    } catch (const std::runtime_error&) {  // NOLINT(bugprone-empty-catch)
    }
    Guard::note_recovery();
    return costs;
}

// One thread could also do without events, so it sets the mark without their cost.
std::uint32_t threads_worth_a_round(const RunPlan& plan, const std::vector<double>& costs,
                                    std::uint32_t most) {
    constexpr double round_seconds = 1.5e-6;
    const auto least = static_cast<double>(std::ranges::min(plan.timing.steps));
    double work = 0;
    double events = 0;
    double dearest = 0;
    for (InstanceId id = 0; id < costs.size(); ++id) {
        const double rate = least / static_cast<double>(plan.timing.steps[id]);
        work += rate * costs[id];
        events += rate * static_cast<double>(1 + plan.wirings[id].successors.size());
        dearest = std::max(dearest, rate * costs[id]);
    }
    std::uint32_t best = 1;
    double best_seconds = work;
    for (std::uint32_t threads = 2; threads <= most; ++threads) {
        const double seconds = std::max(dearest, work / threads) + events * event_seconds / threads +
                               round_seconds * std::log2(threads);
        if (seconds > (best == 1 ? 0.9 : 0.99) * best_seconds) continue;
        best = threads;
        best_seconds = seconds;
    }
    return best;
}

void host(Simulation& simulation, const HostedSystem& system) {
    const ProcessId first = declare_processes(simulation, system);
    simulation.share(hosting_of(system, first, simulation.options()));
    simulation.add_signals(system.plan->table);
    simulation.on_summary([plan = system.plan, alone = system.alone](Simulation& finished, Summary& summary) {
        std::vector<InstanceTally> tallies;
        for (const ProcessFacts& facts : facts_of_all(finished, *plan)) tallies.push_back(facts.tally);
        if (alone) count_steps_as_events(summary, *plan, tallies);
        add_fmu_seconds(summary, *plan, tallies);
        add_coupling_error(summary, *plan, coupling_errors(finished, *plan));
    });
    if (!simulation.options().resume.empty()) {
        check_resumed(simulation, *system.plan);
        return;
    }

    OwnProcesses own(simulation, system.plan);
    if (system.begun == nullptr) {
        schedule_from_start(simulation, system, own.initialize(), first);
        return;
    }
    own.take_over(*system.begun);
    schedule_after_opening(simulation, *system.begun, first);
}

Simulator& hosted_simulator(Simulation& simulation, InstanceId id) {
    const auto& hosting = simulation.shared<Hosting>();
    Simulator* found = nullptr;
    const auto look = [&](ProcessId /*id*/, FmuProcess& process) {
        if (process.instance() == id) found = &process.simulator(hosting);
    };
    if (hosting.plan->wirings[id].description().saves_state) {
        simulation.for_each<ReversibleFmuProcess>(look);
    } else {
        simulation.for_each<FmuProcess>(look);
    }
    if (found != nullptr) return *found;

    // A resumed run that stands at its checkpoint visits nothing, in case its driver is repeating itself.
    if (simulation.clones().size() > 1)
        throw InputError("a resumed run with clones must advance before it is read or written");
    const auto look_anyhow = [&](const FmuProcess& process) {
        return look(0, const_cast<FmuProcess&>(process)), 0;
    };
    collect(simulation, *hosting.plan, look_anyhow, [](int /*none*/) {});
    return *found;
}

}  // namespace muwarp::cosim
