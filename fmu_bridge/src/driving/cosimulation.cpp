#include "driving/cosimulation.hpp"

#include <algorithm>
#include <cstdio>

#include "hosting/host.hpp"
#include "run/coupling_plan.hpp"
#include "run/state_trial.hpp"
#include "schedule/exact.hpp"
#include "text/encoding.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {

Cosimulation::Cosimulation(const Settings& settings, Launch& launch, System& system)
    : settings_(settings), launch_(launch), options_(launch.options()) {
    check_coupling(settings, launch, system);
    what_ifs_ = WhatIfs(settings, system);
    plan_ = plan_run(system, std::nullopt);
    plan_->solo = plan_->wirings.size() == 1;
    what_ifs_.check(*plan_);
    if (plan_->settings.adaptive) allow_repeats(plan_, system.warnings);
    if (launch.rank() == 0) system.print_warnings();
    fit_options();
}

Cosimulation::Cosimulation(const Settings& settings, Launch& launch, std::shared_ptr<RunPlan> plan)
    : settings_(settings), launch_(launch), options_(launch.options()), plan_(std::move(plan)) {
    fit_options();
}

void Cosimulation::fit_options() {
    now_ = plan_->timing.start;
    options_.time_digits = plan_->timing.digits;
    options_.end = plan_->timing.time(plan_->timing.end);
    keeps_threads_ = options_.keep_threads;
    threads_ = options_.threads > 0 ? options_.threads : launch_.cores();
    threads_ = options_.sync == Sync::sequential
                   ? 1
                   : std::min(threads_, static_cast<std::uint32_t>(plan_->wirings.size()));
}

Simulation& Cosimulation::simulation() {
    if (simulation_ != nullptr) return *simulation_;
    if (!has_kernel_) options_.threads = 1;
    simulation_ = &launch_.simulation();
    prepare(*simulation_);
    if (!has_kernel_) simulation_->add_signals(plan_->table);
    return *simulation_;
}

// These must see every step as an event.
bool Cosimulation::needs_events() const {
    return packs_fmus(options_, !what_ifs_.empty()) || options_.trace || options_.realtime > 0 ||
           !options_.control.empty() || !options_.replay.empty() || !options_.save_graph.empty() ||
           !options_.save_partition.empty();
}

bool Cosimulation::asks_for_kernel() const {
    return settings_.master == "kernel" && !needs_lockstep(plan_->settings) &&
           (needs_events() || launch_.given("--master") || options_.sync == Sync::optimistic);
}

bool Cosimulation::can_be_copied() const {
    const auto serializes = [](const Wiring& wiring) { return wiring.description().serializes_state; };
    return !has_kernel_ && !needs_lockstep(plan_->settings) && !settings_.step_constraint &&
           !settings_.feedthrough && std::ranges::all_of(plan_->wirings, serializes);
}

void Cosimulation::run() {
    if (settings_.master == "kernel" && !needs_lockstep(plan_->settings)) {
        start_kernel(true);
    } else {
        make_master(settings_.master);
    }
    if (!has_kernel_) {
        opening_->run(*ensemble_, *master_);
        run_until(plan_->timing.end, {});
    }
    end();
}

// A driver that takes a step at a time would pay for the kernel's cuts, and gain nothing.
void Cosimulation::begin(Cosimulation* parent) {
    if (asks_for_kernel()) {
        start_kernel(false);
        if (!options_.resume.empty()) run_until(simulation().now().ticks(plan_->timing.digits), {});
    } else {
        make_master(settings_.master == "kernel" ? "local" : settings_.master,
                    parent != nullptr ? &*parent->ensemble_ : nullptr);
        ensemble_->report(simulation());
        now_ = ensemble_->from();
        if (parent != nullptr) ensemble_->record_held_values(simulation());
    }
    is_over_ |= now_ >= plan_->timing.end;
}

void Cosimulation::make_master(const std::string& name, Ensemble* parent) {
    const bool is_lockstep = needs_lockstep(plan_->settings).has_value();
    master_name_ = is_lockstep ? "jacobi" : name;
    if (master_name_ == "graph") set_up_graph();
    Ensemble& ensemble = parent != nullptr
                             ? ensemble_.emplace(plan_, *parent)
                             : ensemble_.emplace(plan_, settings_.step_constraint && !is_lockstep);
    if (is_lockstep) {
        master_ = make_lockstep_master(ensemble);
    } else if (graph_) {
        master_ = make_graph_master(ensemble, *graph_);
    } else {
        master_ = name == "local" ? make_local_master(ensemble) : make_jacobi_master(ensemble);
    }
    opening_.emplace(options_.keep_threads);
    started_ = Stopwatch::now();
}

void Cosimulation::set_up_graph() {
    GraphSetup& setup = graph_.emplace(*plan_, settings_.feedthrough);
    if (const std::string& file = settings_.schedule; !file.empty()) {
        setup.schedule =
            schedule_from_json(to_utf8(read_file(file, most_text_bytes), file), file, setup.operations.graph);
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
    keeps_threads_ |= setup.schedule || setup.exact_seconds;
}

void Cosimulation::open_legs() {
    master_->end_opening(threads_);
    if (!settings_.save_schedule.empty())
        launch_.write("--save-schedule",
                      schedule_to_json(graph_->operations.graph, graph_->schedule->oriented,
                                       graph_->schedule->schedule));
    if (!settings_.save_dot.empty())
        launch_.write("--save-dot", to_dot(graph_->operations.graph, graph_->schedule->oriented));
    legs_.emplace(*ensemble_, *master_, simulation(), threads_, keeps_threads_);
}

void Cosimulation::run_until(Ticks time, const std::function<bool()>& wants_pause) {
    const Timing& timing = plan_->timing;
    if (has_kernel_) {
        what_ifs_.branch(simulation(), *plan_, time);
        is_over_ = !simulation().run_until(timing.time(time));
        now_ = std::min(simulation().now(), timing.time(timing.end)).ticks(timing.digits);
        return;
    }
    if (!legs_ && opening_->run(*ensemble_, *master_, time)) open_legs();
    if (legs_) {
        is_over_ = !legs_->run_until(time, wants_pause);
    } else {
        ensemble_->report(simulation());
    }
    now_ = ensemble_->from();
    if (ensemble_->failure() != nullptr) end();
}

void Cosimulation::end() {
    is_over_ = true;
    if (has_kernel_) {
        what_ifs_.branch(simulation(), *plan_, plan_->timing.end);
        return;
    }
    if (!legs_) open_legs();
    const std::uint32_t threads = legs_->finish();
    simulation().on_summary([threads, name = master_name_, plan = plan_, tallies = ensemble_->tallies(),
                             errors = ensemble_->coupling_errors(), seconds = seconds_since(started_),
                             reached = now_](Simulation& /*simulation*/, Summary& summary) {
        summary.wall_seconds = seconds;
        summary.time = plan->timing.time(reached);
        summary.threads = threads;
        summary.lbts_rounds = 0;
        share_time_without_kernel(summary, tallies);
        count_steps_as_events(summary, *plan, tallies);
        add_fmu_seconds(summary, *plan, tallies);
        add_coupling_error(summary, *plan, errors);
        summary.fields.push_back({"master", name});
    });
}

// The flag counts in the FMUs' time.
void Cosimulation::fit_realtime_from() {
    const Timing& timing = plan_->timing;
    const Ticks given =
        launch_.given("--realtime-from") ? options_.realtime_from.ticks(timing.digits) - timing.origin : 0;
    options_.realtime_from = timing.time(std::max(timing.start, given));
}

void Cosimulation::start_kernel(bool may_do_without) {
    fit_to_options(plan_, options_, launch_.rank(), !what_ifs_.empty());
    fit_realtime_from();
    const bool one_rank = launch_.ranks() == 1;
    const bool places = options_.partition == "metis" && (!one_rank || threads_ > 1);
    const bool may_shrink = one_rank && !options_.keep_threads && !launch_.given("--sync") &&
                            !launch_.given("--partition") && options_.balance == Balance::off;

    HostedSystem system{.plan = plan_, .alone = true};
    const bool is_lone = threads_ == 1 && may_shrink && options_.threads == 0 && !launch_.given("--master");
    if (may_do_without && (places || is_lone) && one_rank && !needs_events()) {
        make_master("local");
        opening_->run(*ensemble_, *master_);
        system.begun = &*ensemble_;
        system.costs = step_costs(*ensemble_);
        const std::uint32_t worth =
            may_shrink ? threads_worth_a_round(*plan_, system.costs, threads_) : threads_;
        // Steps too light to pay for events and rounds go on without them.
        if (worth == 1 || ensemble_->is_over() || ensemble_->has_halt()) {
            keeps_threads_ = false;
            return;
        }
        threads_ = worth;
    } else if (places || !options_.save_graph.empty()) {
        system.costs =
            launch_.rank() == 0 ? try_step_costs(plan_) : std::vector<double>(plan_->wirings.size());
        if (may_shrink) threads_ = threads_worth_a_round(*plan_, system.costs, threads_);
    }
    if (one_rank && (may_shrink || options_.threads == 0)) options_.threads = threads_;

    has_kernel_ = true;
    simulation().on_log([first = ensemble_ ? ensemble_->first_alarms() : std::make_shared<FirstAlarms>()](
                            Time /*time*/, ProcessId /*process*/, std::string_view text) {
        if (first->admit(text)) fmt::print(stderr, "{}\n", text);
    });
    host(simulation(), system);
    simulation().on_summary([](Simulation& /*simulation*/, Summary& summary) {
        summary.fields.push_back({"master", "kernel"});
    });
    master_.reset();
    ensemble_.reset();
}

void Cosimulation::close_past_rows() {
    const Timing& timing = plan_->timing;
    if (timing.every > 0 && now_ > timing.start) simulation().record(timing.time(now_ - 1), {});
}

Simulator& Cosimulation::simulator(InstanceId id) {
    return has_kernel_ ? hosted_simulator(simulation(), id) : *ensemble_->simulators()[id];
}

}  // namespace muwarp::cosim
