#include "steering/commands.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "cloning/branching.hpp"
#include "engine/collectives.hpp"
#include "engine/inspection.hpp"
#include "muwarp/errors.hpp"
#include "muwarp/simulation.hpp"

namespace muwarp::detail {
namespace {

using Json = nlohmann::ordered_json;

std::string one_line(const Json& value) {
    return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

template <class Names>
std::string known_names(const Names& by_name) {
    std::vector<std::string> names;
    names.reserve(by_name.size());
    for (const auto& entry : by_name) names.push_back(entry.first);
    return names.empty() ? "none" : fmt::to_string(fmt::join(names, ", "));
}

Json parse_command(const std::string& text) {
    const auto refuse_depth = [](int depth, Json::parse_event_t /*event*/, const Json& /*parsed*/) {
        return depth < 8 ? true : throw InputError("the command is nested too deeply");
    };
    try {
        Json command = Json::parse(text, refuse_depth);
        if (command.is_object() && command.contains("command") && command["command"].is_string())
            return command;
    } catch (const Json::exception& error) {
        const std::string_view cause = error.what();
        throw InputError(fmt::format("malformed JSON: {}", cause.substr(cause.find("] ") + 2, 200)));
    }
    throw InputError(R"(a command is an object such as {"command":"status"})");
}

/// Each method checks all that it is given before it changes anything.
class Command {
public:
    Command(const Steered& run, Json command, Time stamp, Throttle& throttle)
        : kernel_(run.kernel),
          controls_(run.controls),
          checkpointer_(run.checkpointer),
          command_(std::move(command)),
          stamp_(stamp),
          throttle_(throttle) {}

    CommandOutcome perform() {
        struct Kind {
            void (Command::*perform)();
            std::set<std::string> keys{};
            bool changes_result = false;
        };
        static const std::map<std::string, Kind> kinds{
            {"pause", {&Command::pause}},
            {"resume", {&Command::resume}},
            {"run_until", {&Command::run_until, {"time"}}},
            {"status", {&Command::status}},
            {"read", {&Command::read, {"process", "clone"}}},
            {"inject", {&Command::inject, {"process", "event", "values", "time", "clone"}, true}},
            {"clone", {&Command::clone, {"parent", "name"}, true}},
            {"prune", {&Command::prune, {"clone"}, true}},
            {"checkpoint", {&Command::checkpoint}},
            {"stop", {&Command::stop, {}, true}}};
        const std::string name = command_["command"];
        const auto kind = kinds.find(name);
        if (kind == kinds.end())
            throw InputError(fmt::format("there is no command '{}'; there are {}", name, known_names(kinds)));
        for (const auto& item : command_.items()) {
            if (item.key() != "command" && !kind->second.keys.contains(item.key()))
                throw InputError(fmt::format("'{}' takes no \"{}\"", name, item.key()));
        }
        reply_ = {{"ok", true}, {"time", kernel_.now().seconds()}};
        (this->*kind->second.perform)();
        return {reply_.is_null() ? "" : one_line(reply_), one_line(command_), kind->second.changes_result};
    }

private:
    [[nodiscard]] const Json& field(const char* key) const {
        if (!command_.contains(key)) throw InputError(fmt::format("the command lacks \"{}\"", key));
        return command_[key];
    }
    [[nodiscard]] std::string text(const char* key) const {
        if (!field(key).is_string()) throw InputError(fmt::format("\"{}\" must be a text", key));
        return field(key);
    }
    [[nodiscard]] Time time() const {
        return Time::parse(field("time").is_string() ? text("time") : one_line(field("time")));
    }
    [[nodiscard]] CloneId clone_in(const char* key) const {
        if (!command_.contains(key)) return 0;
        if (!field(key).is_number_unsigned() || field(key) > UINT32_MAX)
            throw InputError(fmt::format("\"{}\" must be a clone's number", key));
        return field(key);
    }
    /// An id, or the name under which processes were added.
    [[nodiscard]] ProcessRange processes() const {
        if (field("process").is_string()) return kernel_.model().find(text("process"));
        if (!field("process").is_number_unsigned()) throw InputError("\"process\" must be an id or a name");
        return {field("process"), 1};
    }

    void pause() { throttle_ = {true, std::nullopt}; }
    void resume() { throttle_ = {}; }
    void status() { reply_ = Json::parse(status_of(kernel_, controls_, throttle_)); }
    void prune() { detail::prune(kernel_, (static_cast<void>(field("clone")), clone_in("clone"))); }
    void clone() {
        reply_["clone"] =
            branch(kernel_, clone_in("parent"), command_.contains("name") ? text("name") : "", false);
    }

    void run_until() {
        if (time() < kernel_.now())
            throw InputError(fmt::format("the simulation has reached {}", to_string(kernel_.now())));
        throttle_ = {false, Key{kernel_.model().ticks(time(), "the time")}};
        reply_ = nullptr;
    }

    void stop() {
        kernel_.end_here();
        throttle_ = {};
    }

    void checkpoint() {
        if (checkpointer_ == nullptr) throw InputError("the run has no --checkpoint to write");
        try {
            checkpointer_->write();
        } catch (const RunError& error) {
            throw InputError(error.what());  // every rank has it, and the run can go on
        }
        reply_["file"] = kernel_.model().options().checkpoint;
    }

    void read() {
        const ProcessRange range = processes();
        if (range.count != 1)
            throw InputError(
                fmt::format("that names {} processes, from id {} on; give one id", range.count, range.first));
        Json& values = reply_["values"] = Json::object();
        kernel_.driver().with_selected(clone_in("clone"), [&] {
            for (const auto& [name, value] : published_by(kernel_, range.first)) values[name] = value;
        });
    }

    [[nodiscard]] std::vector<double> values_for(const Controls::Accepted& accepted) const {
        const Json given = command_.value("values", Json::object());
        const auto is_number = [&](const std::string& name) {
            return given.contains(name) && given[name].is_number();
        };
        if (!given.is_object() || given.size() != accepted.fields.size() ||
            !std::ranges::all_of(accepted.fields, is_number))
            throw InputError(fmt::format("\"values\" must hold just these numbers: [{}]",
                                         fmt::join(accepted.fields, ", ")));
        std::vector<double> values;
        values.reserve(given.size());
        for (const std::string& name : accepted.fields) values.push_back(given[name]);
        return values;
    }

    // An event that its target cannot handle would fail the run.
    void inject() {
        const auto accepted = controls_.accepted.find(text("event"));
        if (accepted == controls_.accepted.end())
            throw InputError(fmt::format("the model accepts no event '{}'; it accepts {}", text("event"),
                                         known_names(controls_.accepted)));
        const std::vector<double> values = values_for(accepted->second);
        const ProcessRange range = processes();
        const Time at = command_.contains("time") ? time() : stamp_;
        command_["time"] = to_string(at);
        kernel_.driver().with_selected(clone_in("clone"), [&] {
            if (range.count > 0 && !handles(kernel_, range.first, *accepted->second.type))
                throw InputError(
                    fmt::format("no living process {} handles '{}'", range.first, accepted->first));
            for (std::uint64_t i = 0; i < range.count; ++i)
                accepted->second.send(kernel_.driver().facade(), range.first + i, at, values);
        });
        reply_["time"] = at.seconds();
    }

    Kernel& kernel_;
    const Controls& controls_;
    Checkpointer* checkpointer_;
    Json command_;
    Time stamp_;
    Throttle& throttle_;
    Json reply_;
};

}  // namespace

CommandOutcome perform_command(const Steered& run, const std::string& text, Time stamp, Throttle& throttle) {
    try {
        return Command(run, parse_command(text), stamp, throttle).perform();
    } catch (const InputError& error) {
        return {one_line({{"ok", false}, {"error", error.what()}}), {}};
    }
}

std::string status_of(Kernel& kernel, const Controls& controls, const Throttle& throttle) {
    std::uint64_t own = 0;
    for (const auto& worker : kernel.workers())
        own += worker->site().counters.processed - worker->site().counters.rolled_back;
    std::uint64_t events = 0;
    for (const std::uint64_t each : all_gather(kernel.world(), own)) events += each;

    Json clones = Json::array();
    for (const CloneTree::Node& node : kernel.position().clones.nodes) {
        const Clone& clone = node.clone;
        clones.push_back({{"clone", clone.id},
                          {"parent", clone.parent},
                          {"name", clone.name},
                          {"branched_at", clone.branched_at.seconds()},
                          {"status", name_of(clone.status)}});
    }
    Json accepts = Json::object();
    for (const auto& [name, accepted] : controls.accepted) accepts[name] = accepted.fields;
    return one_line({{"ok", true},
                     {"time", kernel.now().seconds()},
                     {"paused", throttle.paused},
                     {"over", kernel.is_over()},
                     {"events", events},
                     {"clones", clones},
                     {"accepts", accepts}});
}

}  // namespace muwarp::detail
