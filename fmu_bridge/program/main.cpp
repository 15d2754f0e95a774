#include <algorithm>
#include <cstdio>

#include "containment/guard.hpp"
#include "hosting/host.hpp"
#include "masters/graph.hpp"
#include "masters/legs.hpp"
#include "run/coupling_plan.hpp"
#include "run/state_trial.hpp"
#include "schedule/exact.hpp"
#include "settings.hpp"
#include "system/describe.hpp"
#include "text/encoding.hpp"
#include "text/xml.hpp"
#include "what_ifs.hpp"

namespace muwarp::cosim {
namespace {

/// A run of a planned system under the master that the flags name.
class Cosimulation {
public:
    Cosimulation(const Settings& settings, Launch& launch, std::shared_ptr<RunPlan> plan,
                 const WhatIfs& what_ifs)
        : settings_(settings),
          what_ifs_(what_ifs),
          launch_(launch),
          options_(launch.options()),
          plan_(std::move(plan)) {
        options_.time_digits = plan_->timing.digits;
        options_.end = plan_->timing.time(plan_->timing.end);
        threads_ = options_.threads > 0 ? options_.threads : launch.cores();
        threads_ = options_.sync == Sync::sequential
                       ? 1
                       : std::min(threads_, static_cast<std::uint32_t>(plan_->wirings.size()));
    }

    void run() {
        if (needs_lockstep(plan_->settings)) {
            Ensemble ensemble(plan_, false);
            const auto master = make_lockstep_master(ensemble);
            open(ensemble, *master);
            run_without_kernel(ensemble, *master, "jacobi", options_.keep_threads);
            return;
        }
        if (settings_.master == "kernel") {
            run_kernel();
            return;
        }
        if (settings_.master == "graph") {
            run_graph();
            return;
        }
        Ensemble ensemble(plan_, settings_.step_constraint);
        const auto master =
            settings_.master == "local" ? make_local_master(ensemble) : make_jacobi_master(ensemble);
        open(ensemble, *master);
        run_without_kernel(ensemble, *master, settings_.master, options_.keep_threads);
    }

private:
    void open(Ensemble& ensemble, Master& master) {
        started_ = Stopwatch::now();
        run_opening(ensemble, master, options_.keep_threads);
        master.end_opening(threads_);
    }

    void run_without_kernel(Ensemble& ensemble, Master& master, const std::string& name, bool keep_threads) {
        options_.threads = 1;
        Simulation& simulation = launch_.simulation();
        simulation.add_signals(plan_->table);
        const LegsOutcome outcome = run_legs(ensemble, master, simulation, threads_, keep_threads);
        simulation.on_summary([=, plan = plan_, tallies = ensemble.tallies(),
                               errors = ensemble.coupling_errors(), seconds = seconds_since(started_),
                               reached = ensemble.from()](Simulation& /*simulation*/, Summary& summary) {
            summary.wall_seconds = seconds;
            summary.time = plan->timing.time(reached);
            summary.threads = outcome.threads;
            summary.lbts_rounds = 0;
            count_steps_as_events(summary, *plan, tallies);
            add_fmu_seconds(summary, *plan, tallies);
            add_coupling_error(summary, *plan, errors);
            summary.fields.push_back({"master", name});
        });
    }

    void run_graph() {
        GraphSetup setup(*plan_, settings_.feedthrough);
        if (const std::string& file = settings_.schedule; !file.empty()) {
            setup.schedule = schedule_from_json(to_utf8(read_file(file, most_text_bytes), file), file,
                                                setup.operations.graph);
            const auto cores = static_cast<std::uint32_t>(setup.schedule->schedule.cores.size());
            if (options_.threads > 0 && options_.threads < cores)
                Where{file}.refuse("the schedule is for {} threads, but --threads is {}", cores,
                                   options_.threads);
            threads_ = cores;
        }
        if (settings_.exact > 0 && !has_exact_solver())
            Where{"--exact"}.refuse(
                "muwarp was built without CBC; install it (Debian: coinor-libcbc-dev) and build again");
        if (settings_.exact > 0) setup.exact_seconds = settings_.exact;
        setup.keeps_schedule =
            settings_.exact > 0 || !settings_.save_schedule.empty() || !settings_.save_dot.empty();
        const bool keep_threads = options_.keep_threads || setup.schedule || setup.exact_seconds;

        Ensemble ensemble(plan_, false);
        const auto master = make_graph_master(ensemble, setup);
        open(ensemble, *master);
        const StepGraph& graph = setup.operations.graph;
        if (!settings_.save_schedule.empty())
            launch_.write("--save-schedule",
                          schedule_to_json(graph, setup.schedule->oriented, setup.schedule->schedule));
        if (!settings_.save_dot.empty()) launch_.write("--save-dot", to_dot(graph, setup.schedule->oriented));
        run_without_kernel(ensemble, *master, "graph", keep_threads);
    }

    void run_kernel() {
        fit_to_options(plan_, options_, launch_.rank(), !what_ifs_.empty());
        options_.realtime_from = plan_->timing.time(
            std::max(plan_->timing.start,
                     launch_.given("--realtime-from")
                         ? options_.realtime_from.ticks(plan_->timing.digits) - plan_->timing.origin
                         : 0));
        const bool one_rank = launch_.ranks() == 1;
        const bool shares = !one_rank || threads_ > 1;
        const bool may_shrink = one_rank && !options_.keep_threads && !launch_.given("--sync") &&
                                !launch_.given("--partition") && options_.balance == Balance::off;
        // These must see every step as an event.
        const bool needs_events = plan_->packs_fmus || options_.trace || options_.realtime > 0 ||
                                  !options_.control.empty() || !options_.replay.empty() ||
                                  !options_.save_graph.empty() || !options_.save_partition.empty();

        HostedSystem system{.plan = plan_, .alone = true};
        std::optional<Ensemble> begun;
        if (options_.partition == "metis" && shares && one_rank && !needs_events) {
            const auto serial = make_jacobi_master(begun.emplace(plan_, false));
            open(*begun, *serial);
            system.begun = &*begun;
            system.costs = step_costs(*begun);
            const std::uint32_t worth =
                may_shrink ? threads_worth_a_round(*plan_, system.costs, threads_) : threads_;
            // Steps too light to pay for events and rounds go on without them.
            if (worth == 1 || begun->is_over() || begun->has_halt()) {
                run_without_kernel(*begun, *make_local_master(*begun), "local", false);
                return;
            }
            threads_ = worth;
        } else if ((options_.partition == "metis" && shares) || !options_.save_graph.empty()) {
            system.costs =
                launch_.rank() == 0 ? try_step_costs(plan_) : std::vector<double>(plan_->wirings.size());
            if (may_shrink) threads_ = threads_worth_a_round(*plan_, system.costs, threads_);
        }
        if (one_rank && (may_shrink || options_.threads == 0)) options_.threads = threads_;

        Simulation& simulation = launch_.simulation();
        simulation.on_log([first = begun ? begun->first_alarms() : std::make_shared<FirstAlarms>()](
                              Time /*time*/, ProcessId /*process*/, std::string_view text) {
            if (first->admit(text)) fmt::print(stderr, "{}\n", text);
        });
        host(simulation, system);
        simulation.on_summary([](Simulation& /*simulation*/, Summary& summary) {
            summary.fields.push_back({"master", "kernel"});
        });
        what_ifs_.branch(simulation, *plan_);
    }

    const Settings& settings_;
    const WhatIfs& what_ifs_;
    Launch& launch_;
    Options& options_;
    std::shared_ptr<RunPlan> plan_;
    /// For one rank.
    std::uint32_t threads_ = 1;
    Stopwatch::time_point started_;
};

void cosimulate(const Settings& settings, Launch& launch) {
    check_flags(settings, launch);
    System system = load_system(settings, launch);
    if (settings.describe) {
        if (launch.rank() > 0) return;
        system.print_warnings();
        fmt::print("{}", describe(system));
        return;
    }
    check_coupling(settings, launch, system);
    WhatIfs what_ifs(settings, system);
    std::shared_ptr<RunPlan> plan = plan_run(system, std::nullopt);
    plan->solo = plan->wirings.size() == 1;
    what_ifs.check(*plan);
    if (plan->settings.adaptive) allow_repeats(plan, system.warnings);
    if (launch.rank() == 0) system.print_warnings();
    Cosimulation(settings, launch, std::move(plan), what_ifs).run();
}

}  // namespace
}  // namespace muwarp::cosim

int main(int argc, char** argv) {
    muwarp::cosim::Guard::end_program_if_stuck();
    muwarp::Program program("Co-simulates FMUs of FMI 1, 2 and 3.", {.partition = "metis"});
    muwarp::cosim::Settings settings;
    add_flags(program, settings);
    return program.launch(argc, argv,
                          [&](muwarp::Launch& launch) { muwarp::cosim::cosimulate(settings, launch); });
}
