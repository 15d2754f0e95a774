#include "driving/settings.hpp"

#include <algorithm>

#include "run/coupling_plan.hpp"
#include "system/readers.hpp"
#include "text/encoding.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

constexpr std::uint64_t most_table_bytes = std::uint64_t{1} << 30;

Time positive_time(const std::string& text, const Where& where) {
    const Time time = parse_time(text, where);
    if (time <= Time{}) where.refuse("'{}' is not more than 0", text);
    return time;
}

/// In the order of RunSettings::Log.
std::vector<std::string> log_levels() {
    return {"off", "error", "warning", "all"};
}

void choose_run_settings(const Settings& settings, System& system) {
    RunSettings& run = system.settings;
    const std::vector<std::string> levels = log_levels();
    run.log = static_cast<RunSettings::Log>(std::ranges::find(levels, settings.fmu_log) - levels.begin());
    if (settings.step_timeout > 0) run.step_timeout = settings.step_timeout;
    run.solve_loops = settings.solve_loops;
    run.extrapolation = settings.extrapolate;
    if (settings.adaptive > 0) run.adaptive = settings.adaptive;
    if (!settings.max_step.empty()) run.most_step = positive_time(settings.max_step, {"--max-step"});
    if (run.ecco && (run.adaptive || !settings.step.empty())) {
        run.ecco.reset();
        system.warnings.push_back(fmt::format("{} takes the place of the file's algorithm, ecco",
                                              run.adaptive ? "--adaptive" : "--step"));
    }
    for (const std::string& pattern : settings.isolate) system.isolate(pattern, {"--isolate"});
}

// A LogConfig.xml beside an OSP system holds unless a flag says what or when to record.
void choose_recording(const Settings& settings, Launch& launch, System& system) {
    const std::filesystem::path file = system.file;
    std::string config = settings.log_config;
    const std::filesystem::path beside = file.parent_path() / "LogConfig.xml";
    if (config.empty() && settings.record.empty() && !system.recorded && settings.record_every.empty() &&
        file.extension() == ".xml" && exists(beside)) {
        config = beside;
        if (launch.rank() == 0 && !launch.options().output.empty())
            fmt::print(stderr, "Recording what {} selects; --record and --record-every override it.\n",
                       config);
    }
    if (!config.empty()) read_log_config(read_file(config, most_text_bytes), config, system);
    for (const std::string& pattern : settings.record)
        system.faults.gather([&] { system.record(pattern, {"--record"}); });
    system.raise_faults();
    if (!settings.record_every.empty())
        system.record_every = positive_time(settings.record_every, {"--record-every"});
}

std::vector<const char*> kernel_flags(Launch& launch) {
    std::vector<const char*> flags{"--checkpoint", "--resume",         "--trace", "--check-rollback",
                                   "--save-graph", "--save-partition", "--clone", "--control",
                                   "--replay",     "--realtime"};
    if (launch.options().balance != Balance::off) flags.push_back("--balance");
    return flags;
}

}  // namespace

Flags::Flags() : program("Co-simulates FMUs of FMI 1, 2 and 3.", {.partition = "metis"}) {
    program.argument(
        "SYSTEM", settings.system,
        "An .fmu, packed or not, an .ssp, an .ssd, an OspSystemStructure.xml, or a folder that holds one");
    program.section("System (the start, end and step are by default the file's)");
    program.flag("--start", settings.start, "Start time in seconds");
    program.flag("--step", settings.step, "Base step in seconds");
    program.flag("--tolerance", settings.tolerance,
                 "Relative tolerance for the FMUs' solvers; 0 leaves it to them", 0, 1);
    program.flag("--interface", settings.interface,
                 "For FMUs that have both, where the system file leaves it open [co-simulation]",
                 {"co-simulation", "model-exchange"});
    program.flag("--set", settings.assignments, "A start value, as NAME=VALUE");
    program.flag("--input", settings.inputs, "A CSV file of input signals");
    program.flag("--scenario", settings.scenario, "An OSP scenario in JSON or YAML");
    program.flag("--record", settings.record,
                 "Variables to record, with * and ? as wildcards [every output]");
    program.flag("--record-every", settings.record_every, "Seconds between rows [every step]");
    program.flag("--log-config", settings.log_config, "An OSP LogConfig.xml that selects what to record");

    program.flag("--clone", settings.clones,
                 "Add a clone in which an input or tunable parameter is NAME=VALUE");
    program.flag("--clone-at", settings.clone_at, "When the clones branch [the start]");

    program.section("Coupling");
    program.flag("--solve-loops", settings.solve_loops, "Solve algebraic loops at every communication point");
    program.flag("--extrapolate", settings.extrapolate,
                 "The order of the polynomial that inputs follow within a step; 0 holds them", 0, 2);
    program.flag("--adaptive", settings.adaptive,
                 "Vary the step to keep the coupling error within this tolerance; 0 keeps it fixed", 0, 1e6);
    program.flag("--max-step", settings.max_step, "The longest step of --adaptive [a hundredth of the run]");

    program.section("FMUs that misbehave", false);
    program.flag("--fmu-log", settings.fmu_log, "What FMUs are asked to log", log_levels());
    program.flag("--isolate", settings.isolate,
                 "Instances to run in child processes, with * and ? as wildcards");
    program.flag("--step-timeout", settings.step_timeout,
                 "Seconds after which an FMI call fails the run; 0 waits for ever", 0, 1e9);

    program.section("Master", false);
    program.flag("--describe", settings.describe,
                 "Show variables, connections and capabilities, without running");
    program.flag("--master", settings.master, "The order of calls", {"kernel", "jacobi", "local", "graph"});
    program.flag("--step-constraint", settings.step_constraint,
                 "local: shorten steps to meet the points of their sources");
    program.flag("--feedthrough", settings.feedthrough, "graph: pass direct feedthrough on within the step");
    program.flag("--delay", settings.delays, "graph: an input at which to break an algebraic loop");
    program.flag("--exact", settings.exact, "graph: seconds to spend on an optimal schedule, with CBC", 0,
                 1e6);
    program.flag("--schedule", settings.schedule, "graph: a saved schedule to follow");
    program.output("--save-schedule", settings.save_schedule, "graph: write the schedule as JSON");
    program.output("--save-dot", settings.save_dot, "graph: write the operation graph for Graphviz");

    program.example("build/examples/house --output house.csv --record-every 60");
    program.example("model.fmu --describe");
    program.example("model.fmu --end 10 --step 0.01 --set gain=2 --input signals.csv --output result.h5");
    program.example("build/examples/house --clone-at 43200 --clone controller.setpoint=18 --output house.h5");
    program.example("build/examples/engine --master graph --save-schedule engine.json");
}

void check_flags(const Settings& settings, Launch& launch) {
    const auto only_for = [&](const std::string& master, const std::vector<const char*>& flags) {
        for (const char* flag : flags) {
            if (launch.given(flag) && settings.master != master)
                Where{flag}.refuse("it needs --master {}", master);
        }
    };
    only_for("kernel", kernel_flags(launch));
    only_for("local", {"--step-constraint"});
    only_for("graph", {"--feedthrough", "--exact", "--schedule", "--save-schedule", "--save-dot"});
    if (!settings.clone_at.empty() && settings.clones.empty()) Where{"--clone-at"}.refuse("it needs --clone");
    if (!settings.delays.empty() && !settings.feedthrough) Where{"--delay"}.refuse("it needs --feedthrough");
    if (settings.exact > 0 && !settings.schedule.empty())
        Where{"--exact"}.refuse("--schedule leaves nothing to solve");
    if (launch.ranks() > 1 && settings.master != "kernel")
        Where{"--master"}.refuse("{} runs on the threads of one rank; only kernel runs across ranks",
                                 settings.master);
}

void check_coupling(const Settings& settings, Launch& launch, const System& system) {
    if (!settings.max_step.empty() && !system.settings.adaptive)
        Where{"--max-step"}.refuse("it needs --adaptive");
    if (settings.extrapolate > 0 && settings.feedthrough)
        Where{"--extrapolate"}.refuse(
            "it cannot go with --feedthrough; use --solve-loops, without --master graph");
    const std::optional<std::string_view> setting = needs_lockstep(system.settings);
    if (!setting) return;
    const Where where{std::string(*setting)};
    if (launch.ranks() > 1)
        where.refuse("it runs on the threads of one rank, not on {} ranks", launch.ranks());
    if (launch.given("--master") && settings.master != "jacobi")
        where.refuse("it needs a global step, so it cannot go with --master {}; leave that out",
                     settings.master);
    std::vector<const char*> flags = kernel_flags(launch);
    if (launch.options().sync == Sync::optimistic) flags.push_back("--sync");
    for (const char* flag : flags) {
        if (launch.given(flag)) where.refuse("it cannot go with {}, which needs the kernel master", flag);
    }
}

void apply_flags(const Settings& settings, Launch& launch, System& system) {
    if (!settings.start.empty()) system.start = parse_time(settings.start, {"--start"});
    if (!settings.step.empty()) system.step = positive_time(settings.step, {"--step"});
    if (launch.given("--end")) {
        system.end = launch.options().end;
    } else if (!launch.options().resume.empty()) {
        system.end = launch.options().end + std::min(system.start.value_or(Time{}), Time{});
    }
    if (settings.tolerance > 0) system.tolerance = settings.tolerance;
    choose_run_settings(settings, system);
    for (const std::string& assignment : settings.assignments) {
        system.faults.gather([&] {
            for (auto& [port, value] : read_assignment(assignment, {"--set"}, system))
                system.set_start(port, std::move(value));
        });
    }
    system.raise_faults();
    for (const std::string& input : settings.inputs)
        read_inputs(read_file(input, most_table_bytes), input, system);
    if (!settings.scenario.empty())
        read_scenario(read_file(settings.scenario, most_text_bytes), settings.scenario, system);
    for (const std::string& input : settings.delays)
        system.delay(system.port(input, {"--delay"}), {"--delay"});
    choose_recording(settings, launch, system);
}

}  // namespace muwarp::cosim
