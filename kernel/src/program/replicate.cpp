#include "program/replicate.hpp"

#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <utility>

#include <fmt/core.h>

#include "assembly/layout_advice.hpp"
#include "assembly/option_checks.hpp"
#include "checkpoints/checkpoint_file.hpp"
#include "engine/collectives.hpp"
#include "faults/fault.hpp"
#include "muwarp/detail/second_signal.hpp"
#include "muwarp/errors.hpp"
#include "program/flag_values.hpp"
#include "program/replica.hpp"
#include "program/signals.hpp"
#include "study/answer.hpp"

namespace muwarp::detail {
namespace {

/// A precision may be out of reach, as is any share of a mean of 0.
constexpr std::uint64_t most_for_precision = 100'000;

/// On rank 0, the study that --resume names, if it names one. Every rank takes its flags.
bool load_study(CommandLine& flags, World& world, study::Plan& plan) {
    plan.saved_as = flags.options().resume;
    if (plan.saved_as.empty()) return false;
    on_rank_zero(world, [&] {
        std::error_code unknown;
        if (!std::filesystem::is_other(plan.saved_as, unknown))
            plan.saved = study::SavedStudy::read(plan.saved_as);
        if (plan.saved || !flags.asks_for_study()) return;
        const CheckpointReader reader(plan.saved_as);  // says what else is wrong with it
        throw InputError(
            fmt::format("--resume: '{}' is the checkpoint of one run, and replications cannot go on from "
                        "it: its seed is fixed",
                        plan.saved_as));
    });
    if (!any_rank(world, plan.saved.has_value())) return false;
    flags.adopt(broadcast(world, plan.saved ? plan.saved->recipe : study::Recipe{}),
                broadcast(world, plan.saved ? plan.saved->first_seed : 0));
    return true;
}

void check_study_flags(CommandLine& flags) {
    const Options& options = flags.options();
    const StudyPaths paths(flags);
    if (!options.control.empty() || !options.steering_log.empty() || options.paused)
        throw InputError("--control, --paused and --steering-log are for one run, and not for replications");
    if (flags.given("--checkpoint-every") && !paths.checkpoint.empty())
        throw InputError(
            "--checkpoint-every is not for a study, whose checkpoint gets each replication that finishes");
    if ((options.trace || options.process_table) && !paths.output.empty()) {
        throw InputError(fmt::format(
            "{} needs a file for each replication: give --output a name such as 'run-{{seed}}.h5'",
            options.trace ? "--trace" : "--process-table"));
    }
    check_options(options, flags.outputs());
}

// A program's own default for --threads is about one run, and so is --sync.
Layout choose_layout(CommandLine& flags, World& world) {
    return {world.ranks(),
            choose_threads({.threads = flags.given("--threads") ? flags.options().threads : 0}, world)};
}

void warn_of_threads() {
    std::error_code unknown;
    const std::filesystem::directory_iterator threads("/proc/self/task", unknown);
    if (std::distance(begin(threads), end(threads)) > 1)
        fmt::print(
            stderr,
            "warning: the threads that the program has started so far do not run in its replications\n");
}

void warn_of_streams(const study::InheritedFiles& files) {
    for (const int number : files.written) {
        if (number <= STDERR_FILENO) continue;
        std::error_code unknown;
        fmt::print(
            stderr,
            "warning: '{}' is open from before the replications. If they write to it through a C++ stream, "
            "flush that before 'run' and at the end of the model\n",
            std::filesystem::read_symlink(fmt::format("/proc/self/fd/{}", number), unknown).string());
    }
}

study::StudyFile file_for(CommandLine& flags) {
    using Use = study::StudyFile::Use;
    const StudyPaths paths(flags);
    const std::string& resumed = flags.options().resume;
    std::error_code missing;
    if (!resumed.empty() &&
        (paths.checkpoint.empty() || std::filesystem::equivalent(resumed, paths.checkpoint, missing)))
        return {resumed, Use::resumed};
    if (!paths.checkpoint.empty()) return {paths.checkpoint, Use::named};
    for (std::filesystem::path path : {paths.output, paths.summary}) {
        if (path.extension() == ".h5" || path.extension() == ".json")
            return {path.replace_extension("study"), Use::own};
    }
    return {flags.name() + ".study", Use::own};
}

void write_answer(CommandLine& flags, const study::Answer& answer) {
    const StudyPaths paths(flags);
    fmt::print("{}", answer.as_text());
    const bool printed = std::fflush(stdout) == 0;
    if (!paths.summary.empty()) answer.write_json(paths.summary);
    if (!paths.output.empty()) answer.write_hdf5(flags.options(), flags.origin());
    if (!printed) throw RunError("cannot write to standard output");
}

std::string how_to_go_on(const study::Findings& findings) {
    if (findings.kept_in.empty()) return "";
    return fmt::format("\n{} kept; to go on, give --resume {}",
                       findings.finished == 1
                           ? "1 finished replication is"
                           : fmt::format("{} finished replications are", findings.finished),
                       findings.kept_in);
}

/// Returns whether the study is complete.
bool report_study(CommandLine& flags, const study::Findings& findings) {
    using Kind = study::Fate::Kind;
    if (!findings.replications.empty()) write_answer(flags, study::Answer(findings));
    if (!findings.mishap) {
        for (const study::Precision& each : findings.precision) {
            if (each.is_reached()) continue;
            fmt::print(stderr, "warning: {} replications do not reach the precision: {}\n",
                       findings.replications.size(), each.describe());
        }
        return true;
    }
    const study::Fate& mishap = *findings.mishap;
    const std::string message = mishap.text + how_to_go_on(findings);
    if (mishap.kind == Kind::bad_input) throw InputError(message);
    if (mishap.kind == Kind::failed && mishap.signal != 0) throw FatalFault(message, mishap.signal);
    if (mishap.kind == Kind::failed) throw RunError(message);
    if (mishap.kind == Kind::interrupted)
        fmt::print(stderr, "{}: stopped by a signal{}\n", flags.name(), how_to_go_on(findings));
    return mishap.kind == Kind::no_simulation;
}

/// While it lives, a second Ctrl-C is for the farm, which ends the replications and leaves the study to
/// report.
struct SecondSignalListener {
    SecondSignalListener() { ++SecondSignal::listeners; }
    SecondSignalListener(const SecondSignalListener&) = delete;
    SecondSignalListener& operator=(const SecondSignalListener&) = delete;
    ~SecondSignalListener() { --SecondSignal::listeners; }
};

}  // namespace

std::optional<bool> replicate_if_asked(CommandLine& flags, World& world,
                                       const std::function<void(Launch&)>& model) {
    study::Plan plan;
    if (!load_study(flags, world, plan) && !flags.asks_for_study()) return std::nullopt;
    on_rank_zero(world, [&] { check_study_flags(flags); });
    plan.recipe = flags.recipe();
    plan.most = plan.recipe.replications > 0 ? plan.recipe.replications : most_for_precision;
    for (const std::string& text : plan.recipe.precision) plan.precision.push_back(read_precision(text));
    plan.layout = choose_layout(flags, world);
    if (!world.launched()) warn_of_threads();

    const SecondSignalListener listener;
    const auto work = [&](const study::Job& job, const study::Child::Tell& tell) {
        --SecondSignal::listeners;
        return run_replica(flags, world.share(), model, job, tell);
    };
    study::Farm farm(world, work, Signals::ask_to_stop);
    if (world.rank() > 0) {
        farm.serve();
        return broadcast(world, false);
    }
    warn_of_streams(farm.files());
    study::StudyFile file = file_for(flags);
    const study::Findings findings = study::conduct(std::move(plan), farm, file);
    farm.dismiss();
    return broadcast(world, report_study(flags, findings));
}

}  // namespace muwarp::detail
