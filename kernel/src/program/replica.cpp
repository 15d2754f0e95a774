#include "program/replica.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <map>

#include <fmt/core.h>

#include "assembly/assembly.hpp"
#include "files/files.hpp"
#include "program/launch.hpp"
#include "results/results_file.hpp"
#include "results/summary_format.hpp"
#include "study/replication.hpp"

namespace muwarp::detail {
namespace {

constexpr std::string_view seed_mark = "{seed}";

std::string unless_by_seed(const std::string& path) {
    return path.find(seed_mark) == std::string::npos ? path : "";
}

std::string path_for_seed(std::string path, std::uint64_t seed) {
    if (path.empty() || (path.starts_with("/dev/") && !path.starts_with("/dev/shm/"))) return path;
    if (path.find(seed_mark) == std::string::npos) {
        std::filesystem::path named = path;
        return named.replace_extension(fmt::format("seed-{}{}", seed, named.extension().string()));
    }
    for (auto at = path.find(seed_mark); at != std::string::npos; at = path.find(seed_mark))
        path.replace(at, seed_mark.size(), std::to_string(seed));
    return path;
}

/// Gives each file that a replication writes a name with its seed, also after the model has changed either.
class SeedNames {
public:
    SeedNames(CommandLine& flags, bool writes_nothing) : flags_(flags), writes_nothing_(writes_nothing) {}

    void apply() {
        Options& options = flags_.options();
        for (const auto& [flag, path] :
             {std::pair("--output", &options.output), std::pair("--checkpoint", &options.checkpoint),
              std::pair("--save-graph", &options.save_graph),
              std::pair("--save-partition", &options.save_partition)})
            *path = writes_nothing_ ? "" : name_for(flag, *path);
        for (const auto& [flag, path] : flags_.outputs()) {
            if (!path.empty()) flags_.set_output(flag, writes_nothing_ ? "/dev/null" : name_for(flag, path));
        }
        if (options.output.empty()) options.trace = options.process_table = false;
        if (options.checkpoint.empty()) options.checkpoint_every.reset();
    }

private:
    struct Name {
        std::string pattern;
        std::string chosen;
    };

    std::string name_for(const std::string& flag, const std::string& path) {
        Name& name = names_[flag];
        if (path != name.chosen) name.pattern = path;
        return name.chosen = path_for_seed(name.pattern, flags_.options().seed);
    }

    CommandLine& flags_;
    bool writes_nothing_;
    std::map<std::string, Name> names_;
};

void withhold_study_files(CommandLine& flags) {
    Options& options = flags.options();
    const auto withhold = [&](const char* flag, std::string& path) {
        path.clear();
        flags.assume_given(flag, false);
    };
    const StudyPaths paths(flags);
    withhold("--resume", options.resume);
    if (!paths.output.empty()) withhold("--output", options.output);
    if (!paths.checkpoint.empty()) withhold("--checkpoint", options.checkpoint);
}

void take_share(Options& options, Share share, const study::Job& job) {
    share.cores = std::min(share.cores, job.threads);
    share.memory /= job.sharers;
    share.threads = Share::Threads::allowed;
    leave_ranks(share);
    unsetenv("SLURM_STEP_NUM_TASKS");  // this process is none of them
    options.threads = options.sync == Sync::sequential ? 0 : std::min(options.threads, job.threads);
}

}  // namespace

StudyPaths::StudyPaths(CommandLine& flags)
    : summary(unless_by_seed(flags.outputs().at("--summary"))),
      output(writes_hdf5(flags.options()) ? unless_by_seed(flags.options().output) : ""),
      checkpoint(unless_by_seed(flags.options().checkpoint)) {}

study::Fate run_replica(CommandLine& flags, Share share, const std::function<void(Launch&)>& model,
                        const study::Job& job, const study::Child::Tell& tell) {
    using Kind = study::Fate::Kind;
    Options& options = flags.options();
    const bool writes_summary = flags.outputs().at("--summary") != StudyPaths(flags).summary;
    withhold_study_files(flags);
    take_share(options, share, job);
    if (job.has_seed) flags.assume_given("--seed", true);

    SeedNames names(flags, job.is_repeated);
    const auto amend = [&] {
        if (job.has_seed) options.seed = job.seed;
        names.apply();
    };
    amend();
    ProgramLaunch launch(flags, lone_world(), {nullptr, [&] {
                                                   amend();
                                                   if (!job.has_seed) tell(options.seed);
                                               }});
    model(launch);
    const auto outcome = launch.complete();
    if (!outcome) return {Kind::no_simulation};
    const auto& [summary, interrupted] = *outcome;
    if (interrupted) return {Kind::interrupted};
    if (writes_summary) launch.write("--summary", summary_as_json(summary));
    const Model& declared = Access::impl(launch.simulation()).model();
    const study::Replication replication{declared.options().seed, declared.process_count(),
                                         declared.options().time_digits, summary};
    return {Kind::finished, replication.to_line()};
}

}  // namespace muwarp::detail
