#include "muwarp/program.hpp"

#include <malloc.h>

#include <chrono>
#include <cstdio>
#include <new>
#include <optional>
#include <thread>
#include <utility>

#include <fmt/format.h>

#include "engine/collectives.hpp"
#include "faults/fault.hpp"
#include "faults/fault_handlers.hpp"
#include "files/files.hpp"
#include "muwarp/errors.hpp"
#include "program/command_line.hpp"
#include "program/flag_values.hpp"
#include "program/launch.hpp"
#include "program/replicate.hpp"
#include "program/signals.hpp"
#include "results/summary_format.hpp"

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

}  // namespace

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
        if (const auto is_complete = detail::replicate_if_asked(flags, *world_, model)) {
            world_->part();
            return *is_complete ? done : signalled;
        }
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
    if (impl_->flags.asks_for_study())
        throw InputError(
            "--replications and --precision need a program of their own, and this one is embedded");
    if (!wants_stop) wants_stop = [] { return false; };
    return std::make_unique<detail::ProgramLaunch>(
        impl_->flags, detail::lone_world(), detail::ProgramLaunch::Host{std::move(wants_stop), nullptr});
}

std::string to_json(const Summary& summary) {
    return detail::summary_as_json(summary);
}

}  // namespace muwarp
