#include "program/launch.hpp"

#include <fmt/core.h>

#include "assembly/assembly.hpp"
#include "assembly/option_checks.hpp"
#include "engine/collectives.hpp"
#include "files/files.hpp"
#include "program/signals.hpp"
#include "values/option_text.hpp"

namespace muwarp::detail {
namespace {

std::map<std::string, std::string> what_is_checked(const Options& options) {
    std::map<std::string, std::string> all = flags_of(options);
    all["--paused"] = fmt::format("{} {}", options.paused, options.steerable);
    return all;
}

}  // namespace

ProgramLaunch::ProgramLaunch(CommandLine& flags, std::shared_ptr<World> world, Host host)
    : flags_(flags), world_(std::move(world)), host_(std::move(host)) {
    on_rank_zero(*world_, [&] { check_options(flags.options(), flags.outputs()); });
    if (!flags.options().resume.empty()) {
        resumption_ = std::make_unique<Resumption>(flags.options().resume, *world_);
        flags.adopt(resumption_->header());
    }
    checked_ = what_is_checked(flags.options());
}

void ProgramLaunch::write(const std::string& flag, std::string_view contents) const {
    write_file(flags_.outputs().at(flag), contents, flag);
}

Simulation& ProgramLaunch::simulation() {
    if (simulation_) return *simulation_;
    flags_.check_times();
    if (host_.amend_options) host_.amend_options();
    if (!host_.wants_stop) resolution_.emplace(options().time_digits);
    if (resumption_ && resumption_->path() != options().resume) resumption_.reset();
    // The model may have changed them, on any rank.
    const bool unchanged = !any_rank(*world_, what_is_checked(options()) != checked_);
    simulation_ = Access::make<Simulation>(
        std::make_unique<Assembly>(Setup{.options = options(),
                                         .world = world_,
                                         .origin = flags_.origin(),
                                         .outputs = flags_.outputs(),
                                         .wants_checkpoint = Signals::ask_for_checkpoint,
                                         .options_are_checked = unchanged,
                                         .resumption = std::move(resumption_)}));
    Access::impl(*simulation_).kernel().stop_when(host_.wants_stop ? host_.wants_stop : Signals::ask_to_stop);
    if (!host_.wants_stop && !host_.amend_options) show_progress();
    return *simulation_;
}

void ProgramLaunch::show_progress() {
    Assembly& assembly = Access::impl(*simulation_);
    ProgressLine& progress = progress_.emplace(assembly.model());
    assembly.kernel().observe(progress);
    auto& log_sink = assembly.recorder().log_sink;
    log_sink = [&, print = log_sink](const std::vector<CloneId>& clones, Time time, ProcessId process,
                                     std::string_view text) {
        progress.erase();
        print(clones, time, process, text);
    };
}

std::optional<std::pair<Summary, bool>> ProgramLaunch::complete() {
    if (!simulation_) return std::nullopt;
    const bool interrupted = !simulation_->run();
    if (progress_) progress_->erase();
    simulation_->select(0);
    return std::pair(simulation_->summary(), interrupted);
}

}  // namespace muwarp::detail
