#include "assembly/option_checks.hpp"

#include <cmath>
#include <filesystem>
#include <utility>

#include <fmt/format.h>

#include "files/files.hpp"
#include "muwarp/errors.hpp"
#include "results/results_file.hpp"
#include "steering/controls.hpp"

namespace muwarp::detail {
namespace {

void check_files(const Options& options, const std::map<std::string, std::string>& outputs) {
    namespace fs = std::filesystem;
    std::map<fs::path, std::string> flag_of;
    const auto claim = [&](const std::string& flag, const std::string& path) {
        std::error_code error;
        const fs::path whole = fs::weakly_canonical(fs::absolute(path), error);
        if (error || fs::is_other(whole, error)) return;
        const auto [earlier, is_new] = flag_of.emplace(whole, flag);
        if (!is_new && (flag != "--checkpoint" || earlier->second != "--resume")) {
            throw InputError(fmt::format("{} and {} name the same file, '{}'", earlier->second, flag, path));
        }
    };
    if (!options.resume.empty()) claim("--resume", options.resume);
    if (!options.replay.empty()) claim("--replay", options.replay);
    if (!options.control.empty()) claim("--control", options.control);
    for (const auto& [flag, path] : destinations_of(options, outputs)) {
        claim(flag, path);
        require_writable(path, flag);
    }
}

}  // namespace

Recorder::Destinations destinations_of(const Options& options,
                                       const std::map<std::string, std::string>& outputs) {
    Recorder::Destinations all{{"--checkpoint", options.checkpoint},
                               {"--output", options.output},
                               {"--save-graph", options.save_graph},
                               {"--save-partition", options.save_partition},
                               {"--steering-log", steering_log_of(options)}};
    all.insert(all.end(), outputs.begin(), outputs.end());
    std::erase_if(all, [](const auto& each) { return each.second.empty(); });
    return all;
}

void check_options(const Options& options, const std::map<std::string, std::string>& outputs) {
    const bool to_hdf5 = writes_hdf5(options);
    if (!options.output.empty() && !to_hdf5 && !options.output.ends_with(".csv")) {
        throw InputError(fmt::format("--output: '{}' must end in .h5 or .csv", options.output));
    }
    // A resumed run goes on tracing for the sake of its checkpoints.
    if (options.trace && !to_hdf5 && options.resume.empty())
        throw InputError("--trace needs an --output that ends in .h5");
    if (options.process_table && !to_hdf5)
        throw InputError("--process-table needs an --output that ends in .h5");
    if (options.checkpoint_every && options.checkpoint.empty())
        throw InputError("--checkpoint-every needs --checkpoint");
    if (options.checkpoint_every && *options.checkpoint_every <= Time{})
        throw InputError("--checkpoint-every must be more than 0");
    // A run may be there only to make a checkpoint of the warm-up.
    if (options.warm_up > Time{} && options.warm_up >= options.end && options.checkpoint.empty() &&
        options.resume.empty()) {
        throw InputError(fmt::format("--warm-up: {} leaves nothing to observe before the end, {}",
                                     to_string(options.warm_up), to_string(options.end)));
    }
    if (options.balance_threshold && !(*options.balance_threshold >= 0))
        throw InputError("--balance-threshold must not be negative");
    if (std::isnan(options.realtime) || options.realtime < 0 || options.realtime > 1e18)
        throw InputError("--realtime must be from 0 to 1e18");
    if (options.paused && !is_steerable(options)) throw InputError("--paused needs --control");
    check_files(options, outputs);
}

}  // namespace muwarp::detail
