#include "settings.hpp"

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

// A LogConfig.xml beside an OSP system holds unless a flag says what or when to record.
void choose_recording(const Settings& settings, const std::filesystem::path& file, Launch& launch,
                      System& system) {
    std::string config = settings.log_config;
    const std::filesystem::path beside = file.parent_path() / "LogConfig.xml";
    if (config.empty() && settings.record.empty() && settings.record_every.empty() &&
        file.extension() == ".xml" && exists(beside)) {
        config = beside;
        if (launch.rank() == 0 && !launch.options().output.empty())
            fmt::print(stderr, "Recording what {} selects; --record and --record-every override it.\n",
                       config);
    }
    if (!config.empty()) read_log_config(read_file(config, most_text_bytes), config, system);
    for (const std::string& pattern : settings.record) system.record(pattern, {"--record"});
    if (!settings.record_every.empty())
        system.record_every = positive_time(settings.record_every, {"--record-every"});
}

}  // namespace

void add_flags(Program& program, Settings& settings) {
    program.argument("SYSTEM", settings.system,
                     "An .fmu, an .ssp, an .ssd, an OspSystemStructure.xml, or a folder that holds one");
    program.section("System (the start, end and step are by default the file's)");
    program.flag("--start", settings.start, "Start time in seconds");
    program.flag("--step", settings.step, "Base step in seconds");
    program.flag("--tolerance", settings.tolerance,
                 "Relative tolerance for the FMUs' solvers; 0 leaves it to them", 0, 1);
    program.flag("--set", settings.assignments, "A start value, as NAME=VALUE");
    program.flag("--input", settings.inputs, "A CSV file of input signals");
    program.flag("--scenario", settings.scenario, "An OSP scenario in JSON");
    program.flag("--record", settings.record,
                 "Variables to record, with * and ? as wildcards [every output]");
    program.flag("--record-every", settings.record_every, "Seconds between rows [every step]");
    program.flag("--log-config", settings.log_config, "An OSP LogConfig.xml that selects what to record");

    program.flag("--clone", settings.clones,
                 "Add a clone in which an input or tunable parameter is NAME=VALUE");
    program.flag("--clone-at", settings.clone_at, "When the clones branch [the start]");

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
    program.example(
        "build/examples/house --clone-at 43200 --clone controller.setpoint=291 --output house.h5");
    program.example("build/examples/engine --master graph --save-schedule engine.json");
}

void check_flags(const Settings& settings, Launch& launch) {
    const auto only_for = [&](const std::string& master, std::initializer_list<const char*> flags) {
        for (const char* flag : flags) {
            if (launch.given(flag) && settings.master != master)
                Where{flag}.refuse("it needs --master {}", master);
        }
    };
    only_for("kernel", {"--checkpoint", "--resume", "--trace", "--check-rollback", "--save-graph",
                        "--save-partition", "--clone", "--control", "--replay", "--realtime"});
    if (launch.options().balance != Balance::off) only_for("kernel", {"--balance"});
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

System load_system(const Settings& settings, Launch& launch) {
    DiskSources sources(!settings.describe);
    System system;
    const std::filesystem::path file = read_system(settings.system, sources, system);
    if (!settings.start.empty()) system.start = parse_time(settings.start, {"--start"});
    if (!settings.step.empty()) system.step = positive_time(settings.step, {"--step"});
    if (launch.given("--end")) {
        system.end = launch.options().end;
    } else if (!launch.options().resume.empty()) {
        system.end = launch.options().end + std::min(system.start.value_or(Time{}), Time{});
    }
    if (settings.tolerance > 0) system.tolerance = settings.tolerance;
    for (const std::string& assignment : settings.assignments) {
        auto [port, value] = read_assignment(assignment, {"--set"}, system);
        system.set_start(port, std::move(value));
    }
    for (const std::string& input : settings.inputs)
        read_inputs(read_file(input, most_table_bytes), input, system);
    if (!settings.scenario.empty())
        read_scenario(read_file(settings.scenario, most_text_bytes), settings.scenario, system);
    for (const std::string& input : settings.delays)
        system.delay(system.port(input, {"--delay"}), {"--delay"});
    choose_recording(settings, file, launch, system);
    return system;
}

}  // namespace muwarp::cosim
