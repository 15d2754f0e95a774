#include "program/command_line.hpp"

#include <filesystem>
#include <utility>

#include <fmt/format.h>
#include <CLI/CLI.hpp>

#include "muwarp/errors.hpp"
#include "program/flag_values.hpp"
#include "program/layout_advice.hpp"

namespace muwarp::detail {

CommandLine::CommandLine(std::string description, Options defaults)
    : app_(std::make_unique<CLI::App>(std::move(description))), options_(std::move(defaults)) {
    app_->set_version_flag("--version", "", "Print the version and exit");
    app_->get_formatter()->column_width(36);
}

CommandLine::~CommandLine() = default;

void CommandLine::add(const std::string& group, const std::string& name, const std::string& value_name,
                      const std::string& help, const std::string& shown_default, Reader read) {
    const auto read_named = [name, read = std::move(read)](const std::string& text) {
        try {
            read(text);
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", name, error.what()));
        }
    };
    const std::string full_help = shown_default.empty() ? help : fmt::format("{} [{}]", help, shown_default);
    // The last value counts, so that a script can append to its defaults.
    app_->add_option_function<std::string>(name, read_named, full_help)
        ->type_name(value_name)
        ->group(group)
        ->take_last();
}

void CommandLine::add_model_flag(const std::string& name, const std::string& value_name,
                                 const std::string& help, const std::string& shown_default, Reader read) {
    add("Model", name, value_name, help, shown_default, std::move(read));
}

void CommandLine::add_common_flags() {
    using Text = const std::string&;
    static const std::vector<std::string> syncs{"sequential", "conservative", "optimistic", "mixed"};
    Options& options = options_;

    add("Run", "--end", "T", "Events before T run", to_string(options.end),
        [&](Text text) { options.end = read_time(text, options.time_digits); });
    add("Run", "--seed", "S", "Seed of the random streams", std::to_string(options.seed),
        [&](Text text) { options.seed = read_count(text); });
    add("Run", "--summary", "FILE", "Write the summary as JSON", "",
        [&](Text text) { summary_path_ = text; });
    app_->add_flag("--check-rollback", options.check_rollback, "Run, undo, compare and rerun every event")
        ->group("Run");

    const std::string speed = "Speed (none of these changes the result)";
    add(speed, "--threads", "N", "Workers per rank",
        options.threads > 0 ? std::to_string(options.threads) : "its share of the cores",
        [&](Text text) { options.threads = static_cast<std::uint32_t>(read_count(text, 1, most_threads)); });
    add(speed, "--sync", "MODE", "sequential, conservative, optimistic, or mixed: as each process declares",
        syncs[static_cast<std::size_t>(options.sync)],
        [&](Text text) { options.sync = static_cast<Sync>(read_choice(text, syncs)); });
    const std::uint64_t limit = options.send_policy.limit();
    add(speed, "--send-policy", "POLICY", "For events to another rank: optimistic, conservative or limited:N",
        limit == UINT64_MAX ? "optimistic" : fmt::format("limited:{}", limit),
        [&](Text text) { options.send_policy = read_send_policy(text); });
    add(speed, "--window", "auto|T", "How far past LBTS speculation may go",
        options.window ? to_string(*options.window) : "auto", [&](Text text) {
            options.window =
                text == "auto" ? std::nullopt : std::optional(read_time(text, options.time_digits));
        });
    add(speed, "--partition", "HOW", "Placement: block or round-robin", options.partition,
        [&](Text text) { options.partition = text; });
    add(speed, "--memory-limit", "SIZE", "Memory per rank, as in 256M",
        options.memory_limit > 0 ? std::to_string(options.memory_limit) : "4/5 of its share",
        [&](Text text) { options.memory_limit = read_size(text); });
}

std::optional<std::string> CommandLine::parse(int argc, const char* const* argv) {
    if (argc > 0) name_ = std::filesystem::path(argv[0]).filename();
    app_->name(name_);
    add_common_flags();
    std::string footer = "Examples:\n";
    for (const std::string& flags : examples_) footer += fmt::format("  {} {}\n", name_, flags);
    app_->footer(footer +
                 fmt::format("  mpirun -np 2 {} --threads 1 --end 100 --summary run.json\n\n", name_) +
                 "Exit status: 0 done, 1 the run failed, 2 bad usage or input, 3 stopped by a signal.");
    try {
        app_->parse(argc, argv);
    } catch (const CLI::CallForHelp&) {
        return app_->help();
    } catch (const CLI::CallForVersion&) {
        return fmt::format("{} (muwarp {})\n", name_, MUWARP_VERSION);
    } catch (const CLI::ParseError& error) {
        throw InputError(fmt::format("{}; see --help", error.what()));
    }
    return std::nullopt;
}

}  // namespace muwarp::detail
