#include "program/command_line.hpp"

#include <filesystem>
#include <iomanip>
#include <sstream>
#include <utility>

#include <fmt/format.h>
#include <CLI/CLI.hpp>

#include "assembly/layout_advice.hpp"
#include "muwarp/errors.hpp"
#include "program/flag_values.hpp"
#include "values/option_text.hpp"

namespace muwarp::detail {

namespace {

void read_flag(const std::string& name, const std::string& text, const CommandLine::Reader& read) {
    try {
        read(text);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", name, error.what()));
    }
}

std::string read_path(const std::string& text) {
    if (text.empty()) throw InputError("the path is empty");
    return text;
}

/// Each value in quotes, so that any list reads back as it was.
std::string list_to_text(const std::vector<std::string>& values) {
    std::ostringstream text;
    for (const std::string& value : values) text << (text.tellp() > 0 ? " " : "") << std::quoted(value);
    return text.str();
}

std::vector<std::string> list_from_text(const std::string& text) {
    std::istringstream stream(text);
    std::vector<std::string> values;
    for (std::string value; stream >> std::quoted(value);) values.push_back(value);
    return values;
}

}  // namespace

CommandLine::CommandLine(std::string description, Options defaults)
    : app_(std::make_unique<CLI::App>(std::move(description))), options_(std::move(defaults)) {
    app_->set_version_flag("--version", "", "Print the version and exit");
    app_->get_formatter()->column_width(36);
}

CommandLine::~CommandLine() = default;

void CommandLine::add(const std::string& group, const std::string& name, const std::string& value_name,
                      const std::string& help, const std::string& shown_default, Reader read) {
    const auto read_named = [name, read = std::move(read)](const std::string& text) {
        read_flag(name, text, read);
    };
    const std::string full_help = shown_default.empty() ? help : fmt::format("{} [{}]", help, shown_default);
    // The last value counts, so that a script can append to its defaults.
    app_->add_option_function<std::string>(name, read_named, full_help)
        ->type_name(value_name)
        ->group(group)
        ->take_last();
}

void CommandLine::add_model_flag(const std::string& name, const std::string& value_name,
                                 const std::string& help, std::function<std::string()> show, Reader read) {
    add(section_, name, value_name, help, show(), read);
    store(name, std::move(show), std::move(read));
}

void CommandLine::store(const std::string& name, std::function<std::string()> show, Reader read) {
    const std::string initial = show();
    if (section_is_stored_) model_flags_[name] = {std::move(show), std::move(read), initial};
}

void CommandLine::add_switch(const std::string& name, const std::string& help, bool& value) {
    app_->add_flag(name, value, help)->group(section_);
    store(
        name, [&value] { return fmt::to_string(value); },
        [&value](const std::string& text) { value = text == "true"; });
}

void CommandLine::add_list(const std::string& name, const std::string& help,
                           std::vector<std::string>& values) {
    // Through a callback, because CLI11 would split a value in brackets.
    app_->add_option_function<std::string>(
            name,
            [&values, is_first = true](const std::string& text) mutable {
                if (std::exchange(is_first, false)) values.clear();
                values.push_back(text);
            },
            help)
        ->trigger_on_parse()
        ->type_name("TEXT ...")
        ->group(section_);
    store(
        name, [&values] { return list_to_text(values); },
        [&values](const std::string& text) { values = list_from_text(text); });
}

void CommandLine::add_output(const std::string& name, const std::string& help, std::string& path) {
    outputs_[name] = path;
    output_variables_[name] = &path;
    add(section_, name, "FILE", help, "",
        [this, name](const std::string& text) { set_output(name, read_path(text)); });
}

void CommandLine::set_output(const std::string& flag, const std::string& path) {
    outputs_.at(flag) = path;
    if (output_variables_.contains(flag)) *output_variables_.at(flag) = path;
}

void CommandLine::add_argument(const std::string& name, const std::string& help, std::string& path,
                               bool required) {
    argument_ = name;
    needs_argument_ = required;
    app_->add_option(name, path, help)->type_name("");
    model_flags_[name] = {[&path] { return path; }, [&path](const std::string& text) { path = text; }, path,
                          true};
}

void CommandLine::begin_section(const std::string& heading, bool stored) {
    section_ = heading;
    section_is_stored_ = stored;
}

bool CommandLine::given(const std::string& flag) const {
    if (assumed_.contains(flag)) return assumed_.at(flag);
    const CLI::Option* const option = app_->get_option_no_throw(flag);
    return option != nullptr && option->count() > 0;
}

void CommandLine::check_times() const {
    for (const auto& [name, given_text] : times_)
        read_flag(name, given_text,
                  [this](const std::string& text) { read_time(text, options_.time_digits); });
}

void CommandLine::add_common_flags() {
    using Text = const std::string&;
    Options& options = options_;
    const std::map<std::string, std::string> defaults = flags_of(options);
    std::string group = "Run";
    const auto flag = [&](Text name, Text value_name, Text help, Reader read) {
        common_readers_[name] = read;
        add(group, name, value_name, help, defaults.contains(name) ? defaults.at(name) : "", std::move(read));
    };
    const auto file = [&](Text name, Text help, std::string& path) {
        flag(name, "FILE", help, [&path](Text text) { path = read_path(text); });
    };
    const auto time = [this](Text name, Text text) { return Time::parse(times_[name] = text); };

    flag("--end", "T", "Events before T run", [&, time](Text text) { options.end = time("--end", text); });
    flag("--seed", "S", "Seed of the random streams", [&](Text text) { options.seed = read_count(text); });
    if (app_->get_option_no_throw("--warm-up") == nullptr) {
        flag("--warm-up", "T", "Statistics ignore what happens before T",
             [&, time](Text text) { options.warm_up = time("--warm-up", text); });
    }
    app_->add_flag("--check-rollback", options.check_rollback, "Run, undo, compare and rerun every event")
        ->group(group);

    // A model may have had a flag of that name first.
    const auto later_switch = [&](const std::string& name, bool& value, const std::string& help) {
        if (app_->get_option_no_throw(name) == nullptr) app_->add_flag(name, value, help)->group(group);
    };

    if (app_->get_option_no_throw("--ties") == nullptr) {
        flag("--ties", "RULE", "Order of simultaneous events: sender, the lowest id first; or random",
             [this](Text text) { options_.ties = static_cast<Ties>(read_choice(text, tie_names())); });
    }
    add_study_flags();

    group = "Speed (none of these changes the result)";
    flag("--threads", "N", "Workers per rank; auto is its share of the cores", [&](Text text) {
        options.threads = text == "auto" ? 0 : static_cast<std::uint32_t>(read_count(text, 1, most_threads));
    });
    later_switch("--keep-threads", options.keep_threads, "Use every worker, even where fewer are faster");
    flag("--sync", "MODE",
         "sequential, conservative, optimistic, mixed: as each process declares, or auto: where it pays",
         [&](Text text) { options.sync = static_cast<Sync>(read_choice(text, sync_names())); });
    flag("--send-policy", "POLICY", "For events to another rank: optimistic, conservative or limited:N",
         [&](Text text) { options.send_policy = read_send_policy(text); });
    flag("--window", "T", "How far past LBTS speculation may go", [&, time](Text text) {
        options.window = text == "auto" ? std::nullopt : std::optional(time("--window", text));
    });
    flag("--partition", "HOW", "First placement: auto, block, round-robin, metis, or a file from gpmetis",
         [&](Text text) { options.partition = text; });
    flag("--balance", "HOW", "Migration during the run: off, metis or min-max",
         [&](Text text) { options.balance = static_cast<Balance>(read_choice(text, balance_names())); });
    flag("--balance-threshold", "X", "Gap in load to put up with, as a share of the mean", [&](Text text) {
        options.balance_threshold = text == "auto" ? std::nullopt : std::optional(read_number(text, 0, 1e6));
    });
    flag("--memory-limit", "SIZE", "Memory per rank, as in 256M; auto is 4/5 of its share",
         [&](Text text) { options.memory_limit = text == "auto" ? 0 : read_size(text); });

    flag("--clone-mode", "MODE", "incremental: clones share what is the same; full: each has a copy of all",
         [&](Text text) { options.cloning = static_cast<Cloning>(read_choice(text, cloning_names())); });

    group = "Steering and real time";
    flag("--realtime", "SCALE", "Pace commits by the wall clock, at this much virtual time a second",
         [&](Text text) { options.realtime = read_number(text, 1e-18, 1e18); });
    flag("--realtime-from", "T", "Run at full speed up to T",
         [&, time](Text text) { options.realtime_from = time("--realtime-from", text); });
    flag("--deadline", "SECONDS", "Lateness beyond which a deadline counts as missed",
         [&](Text text) { options.deadline = read_time(text, Time::default_digits); });
    file("--control", "Take commands on this Unix socket; see muwarp-control", options.control);
    app_->add_flag("--paused", options.paused, "Wait for a command before running")->group(group);
    file("--steering-log", "Log the commands here [the socket's path and .log]", options.steering_log);
    file("--replay", "Carry out the commands of a steering log again", options.replay);

    group = "Files";
    file("--summary", "Write the summary as JSON", outputs_["--summary"]);
    file("--output", "Write results (.h5), or the recorded series (.csv)", options.output);
    app_->add_flag("--trace", options.trace, "Add every committed event to the results")->group(group);
    later_switch("--process-table", options.process_table,
                 "Give the results a row for each process, even past a million");
    file("--checkpoint", "Write a checkpoint at the end, and on SIGTERM, SIGINT or SIGUSR1",
         options.checkpoint);
    flag("--checkpoint-every", "T", "And at every multiple of T",
         [&, time](Text text) { options.checkpoint_every = time("--checkpoint-every", text); });
    file("--resume", "Go on from a checkpoint or a study, with its model flags and seed", options.resume);
    file("--save-graph", "Write the graph of processes, for gpmetis", options.save_graph);
    file("--save-partition", "Write the final placement, for --partition", options.save_partition);
}

void CommandLine::add_study_flags() {
    if (app_->get_option_no_throw("--replications") == nullptr) {
        add("Run", "--replications", "N",
            "N independent runs, with seeds S to S+N-1, and confidence intervals", "",
            [this](const std::string& text) { replications_ = read_count(text, 1, 1'000'000'000); });
    }
    if (app_->get_option_no_throw("--precision") != nullptr) return;
    const auto read = [this](const std::string& text) {
        read_flag("--precision", text, read_precision);
        precision_.push_back(text);
    };
    app_->add_option_function<std::string>(
            "--precision", read,
            "Replicate until a statistic is known this well, as in wait=2% or wait.p99=0.5")
        ->trigger_on_parse()
        ->type_name("NAME=X")
        ->group("Run");
}

study::Recipe CommandLine::recipe() const {
    study::Recipe recipe{origin(), {}, {}, replications_, precision_};
    const std::map<std::string, std::string> values = flags_of(options_);
    for (const char* name : {"--end", "--seed", "--warm-up", "--ties", "--replay"}) {
        if (common_readers_.contains(name)) recipe.common[name] = values.at(name);
    }
    for (const auto& flags : {recipe.origin.flags, recipe.common}) {
        for (const auto& flag : flags) {
            if (given(flag.first)) recipe.given.insert(flag.first);
        }
    }
    return recipe;
}

Origin CommandLine::origin() const {
    Origin origin{name_, {}};
    for (const auto& [name, flag] : model_flags_) origin.flags[name] = flag.show();
    return origin;
}

void CommandLine::require_same(const std::string& flag, const std::string& own,
                               const std::string& stored) const {
    if (!given(flag) || own == stored) return;
    throw InputError(fmt::format("{}: '{}' contradicts '{}', which was run with '{}'", flag, own,
                                 options_.resume, stored));
}

void CommandLine::adopt_model_flags(const Origin& origin) {
    for (const auto& stored : origin.flags) {
        if (model_flags_.contains(stored.first)) continue;
        throw InputError(fmt::format("--resume: '{}' is of another model: {} wrote it, with the flag {}",
                                     options_.resume, origin.program, stored.first));
    }
    // A flag that is newer than the checkpoint had its default.
    for (const auto& [name, flag] : model_flags_) {
        if (flag.may_change && given(name)) continue;
        const auto stored = origin.flags.find(name);
        require_same(name, flag.show(), stored == origin.flags.end() ? flag.initial : stored->second);
        if (stored != origin.flags.end() && stored->second != flag.show()) flag.read(stored->second);
    }
}

// A new precision is not held to the earlier count.
void CommandLine::adopt(const study::Recipe& recipe, std::uint64_t first_seed) {
    adopt_model_flags(recipe.origin);
    const std::map<std::string, std::string> values = flags_of(options_);
    for (const auto& [name, stored] : recipe.common) {
        if (!common_readers_.contains(name) ||
            (name == "--seed" && given(name) && options_.seed == first_seed))
            continue;
        require_same(name, values.at(name), stored);
        if (recipe.given.contains(name)) read_flag(name, stored, common_readers_.at(name));
    }
    for (const std::string& name : recipe.given) assume_given(name, true);
    if (!precision_.empty()) return;
    precision_ = recipe.precision;
    if (replications_ == 0) replications_ = recipe.replications;
}

void CommandLine::adopt(const CheckpointHeader& header) {
    adopt_model_flags(header.origin);
    require_same("--seed", std::to_string(options_.seed), std::to_string(header.seed));
    if (common_readers_.contains("--ties"))
        require_same("--ties", tie_names()[static_cast<std::size_t>(options_.ties)],
                     tie_names()[static_cast<std::size_t>(header.ties)]);
    options_.ties = header.ties;
    if (!given("--end")) options_.end = header.end;
    // To the simulation, no warm-up means the checkpoint's.
    if (!times_.contains("--warm-up")) options_.warm_up = header.warm_up;
    if (times_.contains("--warm-up") && options_.warm_up == Time{})
        require_same("--warm-up", "0", to_string(header.warm_up));
}

std::optional<std::string> CommandLine::parse(int argc, const char* const* argv) {
    if (argc > 0) name_ = std::filesystem::path(argv[0]).filename();
    app_->name(name_);
    add_common_flags();
    std::string footer = "Examples:\n";
    for (const std::string& flags : examples_) footer += fmt::format("  {} {}\n", name_, flags);
    app_->footer(footer +
                 fmt::format("  mpirun -np 2 {} --threads 1{} --summary run.json\n\n",
                             argument_.empty() ? name_ : name_ + ' ' + argument_,
                             options_.end == Time::never() ? " --end 100" : "") +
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
    if (given("--balance") && options_.balance == Balance::off && options_.partition == "auto")
        options_.partition = "block";
    if (needs_argument_ && !given(argument_) && options_.resume.empty())
        throw InputError(fmt::format("{} is missing; see --help", argument_));
    return std::nullopt;
}

}  // namespace muwarp::detail
