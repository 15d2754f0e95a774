#include "muwarp/program.hpp"

#include <malloc.h>

#include <chrono>
#include <cstdio>
#include <new>
#include <optional>
#include <thread>
#include <utility>

#include <fmt/format.h>

#include "assembly/assembly.hpp"
#include "assembly/option_checks.hpp"
#include "engine/collectives.hpp"
#include "files/files.hpp"
#include "muwarp/errors.hpp"
#include "program/command_line.hpp"
#include "program/flag_values.hpp"
#include "program/progress_line.hpp"
#include "program/signals.hpp"
#include "results/summary_format.hpp"
#include "values/option_text.hpp"
#include "values/resolution_scope.hpp"

namespace muwarp {
namespace {

enum Status : std::uint8_t { done, failed, bad_input, signalled };

// Copies of states come and go by the thousand. By default the allocator hands their pages back to the
// system each time, and faulting them in again costs several times the copying.
void keep_freed_memory() {
    mallopt(M_MMAP_THRESHOLD, 4 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
    mallopt(M_TOP_PAD, 64 << 20);
}

std::map<std::string, std::string> what_is_checked(const Options& options) {
    std::map<std::string, std::string> all = detail::flags_of(options);
    all["--paused"] = fmt::format("{} {}", options.paused, options.steerable);
    return all;
}

}  // namespace

class detail::ProgramLaunch final : public Launch {
public:
    /// Mistakes in the flags show now, before the model has done any work. With `host_wants_stop` it is
    /// embedded.
    ProgramLaunch(detail::CommandLine& flags, std::shared_ptr<detail::World> world,
                  std::function<bool()> host_wants_stop = {})
        : flags_(flags), world_(std::move(world)), host_wants_stop_(std::move(host_wants_stop)) {
        on_rank_zero(*world_, [&] { check_options(flags.options(), flags.outputs()); });
        if (!flags.options().resume.empty()) {
            resumption_ = std::make_unique<Resumption>(flags.options().resume, *world_);
            flags.adopt(resumption_->header());
        }
        checked_ = what_is_checked(flags.options());
    }

    Options& options() override { return flags_.options(); }
    [[nodiscard]] bool given(const std::string& flag) const override { return flags_.given(flag); }
    [[nodiscard]] std::uint32_t rank() const override { return world_->rank(); }
    [[nodiscard]] std::uint32_t ranks() const override { return world_->ranks(); }
    [[nodiscard]] std::uint32_t cores() const override { return world_->share().cores; }

    void write(const std::string& flag, std::string_view contents) const override {
        detail::write_file(flags_.outputs().at(flag), contents, flag);
    }

    Simulation& simulation() override {
        if (simulation_) return *simulation_;
        flags_.check_times();
        if (!host_wants_stop_) resolution_.emplace(options().time_digits);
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
        Assembly& assembly = Access::impl(*simulation_);
        if (host_wants_stop_) {
            assembly.kernel().stop_when(host_wants_stop_);
            return *simulation_;
        }
        ProgressLine& progress = progress_.emplace(assembly.model());
        assembly.kernel().stop_when(Signals::ask_to_stop);
        assembly.kernel().observe(progress);
        auto& log_sink = assembly.recorder().log_sink;
        log_sink = [&, print = log_sink](const std::vector<CloneId>& clones, Time time, ProcessId process,
                                         std::string_view text) {
            progress.erase();
            print(clones, time, process, text);
        };
        return *simulation_;
    }

    /// Runs what is left to run. Nothing if there is no simulation, or else its summary and whether it was
    /// interrupted.
    std::optional<std::pair<Summary, bool>> complete() {
        if (!simulation_) return std::nullopt;
        const bool interrupted = !simulation_->run();
        progress_->erase();
        simulation_->select(0);
        return std::pair(simulation_->summary(), interrupted);
    }

private:
    detail::CommandLine& flags_;
    std::shared_ptr<detail::World> world_;
    std::function<bool()> host_wants_stop_;
    std::unique_ptr<Resumption> resumption_;
    std::map<std::string, std::string> checked_;
    std::optional<detail::ResolutionScope> resolution_;
    std::optional<Simulation> simulation_;
    std::optional<detail::ProgressLine> progress_;
};

class Program::Impl {
public:
    Impl(std::string description, const Options& defaults) : flags(std::move(description), defaults) {}

    Status run(int argc, const char* const* argv, const std::function<void(Launch&)>& model) {
        keep_freed_memory();
        world_ = detail::join_ranks(flags.options());
        if (const auto text = flags.parse(argc, argv)) {
            if (world_->rank() == 0) fmt::print("{}", *text);
            return done;
        }
        const detail::Signals signals;
        detail::ProgramLaunch launch(flags, world_);
        model(launch);
        const auto outcome = launch.complete();
        if (outcome && world_->rank() == 0) report(outcome->first, outcome->second);
        world_->part();  // no rank's exit may end rank 0 before it has written
        return outcome && outcome->second ? signalled : done;
    }

    /// Most errors arise on every rank, so the others give rank 0 the time to speak and end the run. Where
    /// that is known, it is also given the time to close its files.
    int fail(int status, std::string_view message) const {
        const detail::Rank rank = world_ ? world_->rank() : 0;
        if (rank > 0)
            std::this_thread::sleep_for(std::chrono::seconds(message == world_->common_error ? 120 : 3));
        static_cast<void>(std::fflush(stdout));
        fmt::print(stderr, "{}: {}{}\n", flags.name(), rank > 0 ? fmt::format("rank {}: ", rank) : "",
                   message);
        if (world_) world_->abort(status);
        return status;
    }

    detail::CommandLine flags;

private:
    void report(const Summary& summary, bool interrupted) const {
        if (interrupted)
            fmt::print(stderr, "{}: stopped by a signal at time {}\n", flags.name(), to_string(summary.time));
        fmt::print("{}", detail::summary_as_text(summary));
        const bool printed = std::fflush(stdout) == 0;
        if (const std::string path = flags.outputs().at("--summary"); !path.empty())
            detail::write_file(path, detail::summary_as_json(summary), "--summary");
        if (!printed) throw RunError("cannot write to standard output");
    }

    std::shared_ptr<detail::World> world_;
};

Program::Program(std::string description, const Options& defaults)
    : impl_(std::make_unique<Impl>(std::move(description), defaults)) {}

Program::~Program() = default;

void Program::flag(const std::string& name, std::uint64_t& value, const std::string& help,
                   std::uint64_t least, std::uint64_t most) {
    impl_->flags.add_model_flag(
        name, "N", help, [&value] { return std::to_string(value); },
        [&value, least, most](const std::string& text) { value = detail::read_count(text, least, most); });
}

void Program::integer_flag(const std::string& name, const std::string& help, detail::Wide least,
                           detail::Wide most, std::function<detail::Wide()> get,
                           std::function<void(detail::Wide)> set) {
    impl_->flags.add_model_flag(
        name, "N", help, [get = std::move(get)] { return fmt::format("{}", get()); },
        [set = std::move(set), least, most](const std::string& text) {
            set(detail::read_integer(text, least, most));
        });
}

void Program::flag(const std::string& name, double& value, const std::string& help, double least,
                   double most) {
    impl_->flags.add_model_flag(
        name, "X", help, [&value] { return fmt::to_string(value); },
        [&value, least, most](const std::string& text) { value = detail::read_number(text, least, most); });
}

void Program::flag(const std::string& name, Time& value, const std::string& help) {
    impl_->flags.add_model_flag(
        name, "T", help, [&value] { return to_string(value); },
        [&value, digits = impl_->flags.options().time_digits](const std::string& text) {
            value = detail::read_time(text, digits);
        });
}

void Program::flag(const std::string& name, std::string& value, const std::string& help,
                   const std::vector<std::string>& choices) {
    const std::string full_help =
        choices.empty() ? help : fmt::format("{}: {}", help, fmt::join(choices, ", "));
    impl_->flags.add_model_flag(
        name, "TEXT", full_help, [&value] { return value; },
        [&value, choices](const std::string& text) {
            value = choices.empty() ? text : choices[detail::read_choice(text, choices)];
        });
}

void Program::flag(const std::string& name, bool& value, const std::string& help) {
    impl_->flags.add_switch(name, help, value);
}

void Program::flag(const std::string& name, std::vector<std::string>& values, const std::string& help) {
    impl_->flags.add_list(name, help, values);
}

void Program::output(const std::string& name, std::string& path, const std::string& help) {
    impl_->flags.add_output(name, help, path);
}

void Program::argument(const std::string& name, std::string& path, const std::string& help, bool required) {
    impl_->flags.add_argument(name, help, path, required);
}

void Program::section(const std::string& heading, bool stored) {
    impl_->flags.begin_section(heading, stored);
}

void Program::example(const std::string& flags) {
    impl_->flags.add_example(flags);
}

int Program::run(int argc, const char* const* argv, const std::function<void(Simulation&)>& model) {
    return launch(argc, argv, [&](Launch& start) { model(start.simulation()); });
}

int Program::launch(int argc, const char* const* argv, const std::function<void(Launch&)>& model) {
    try {
        return impl_->run(argc, argv, model);
    } catch (const InputError& error) {
        return impl_->fail(bad_input, error.what());
    } catch (const detail::FatalFault& fault) {
        constexpr int killed = 128;
        impl_->fail(killed + fault.signal(), fault.what());
        detail::die_without_core(fault.signal());
    } catch (const std::bad_alloc&) {
        return impl_->fail(failed, "out of memory");
    } catch (const std::exception& error) {
        return impl_->fail(failed, error.what());
    }
}

std::unique_ptr<Launch> Program::embed(const std::vector<std::string>& arguments,
                                       std::function<bool()> wants_stop) {
    std::vector<const char*> words;
    words.reserve(arguments.size());
    for (const std::string& argument : arguments) {
        if (argument.find('\0') != std::string::npos) throw InputError("a flag holds a null character");
        words.push_back(argument.c_str());
    }
    if (const auto text = impl_->flags.parse(static_cast<int>(words.size()), words.data()))
        throw InputError(*text);
    if (!wants_stop) wants_stop = [] { return false; };
    return std::make_unique<detail::ProgramLaunch>(impl_->flags, detail::lone_world(), std::move(wants_stop));
}

std::string to_json(const Summary& summary) {
    return detail::summary_as_json(summary);
}

}  // namespace muwarp
