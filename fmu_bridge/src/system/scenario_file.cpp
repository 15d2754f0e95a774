#include "system/scenario_file.hpp"

#include <algorithm>
#include <sstream>

#include <yaml-cpp/yaml.h>
#include <nlohmann/json.hpp>

#include "text/encoding.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

using nlohmann::json;

constexpr const char* shape_of_scenario =
    "a scenario is an object with a list of \"events\", each of which is an object";

// The parser tells no positions but those of errors, so they are read off its stream.
json parse_json(const std::string& text, const std::string& file, std::vector<std::size_t>& event_lines) {
    constexpr int most_depth = 32;
    std::istringstream stream(text);
    std::size_t counted = 0;
    std::size_t line = 1;
    const auto line_at = [&](std::size_t offset) {
        for (; counted < std::min(offset, text.size()); ++counted) line += text[counted] == '\n' ? 1U : 0U;
        return line;
    };
    const auto here = [&] {
        return line_at(static_cast<std::size_t>(stream.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in)));
    };
    bool in_events = false;
    const auto watch = [&](int depth, json::parse_event_t event, const json& parsed) {
        if (depth > most_depth) Where{file, here()}.refuse("values are nested more than {} deep", most_depth);
        if (depth == 1 && event == json::parse_event_t::key) {
            in_events = parsed == "events";
            if (in_events && !event_lines.empty()) Where{file, here()}.refuse("\"events\" stands twice");
        }
        if (depth == 2 && in_events && event == json::parse_event_t::object_start)
            event_lines.push_back(here());
        return true;
    };
    try {
        return json::parse(stream, watch, true, true);
    } catch (const json::exception& error) {
        const std::string_view cause = error.what();
        Where{file, here()}.refuse("malformed JSON: {}", cause.substr(cause.find("] ") + 2));
    }
}

ScenarioFile::Object object_of(const json& object, const Where& where) {
    if (!object.is_object()) where.refuse("{}", shape_of_scenario);
    ScenarioFile::Object result{where};
    for (const auto& [key, value] : object.items()) {
        if (!value.is_null())
            result.fields[key] = value.is_string() ? value.get<std::string>() : value.dump();
    }
    return result;
}

ScenarioFile from_json(json all, const std::string& file, const std::vector<std::size_t>& event_lines) {
    const Where top{file, 1};
    if (!all.is_object()) top.refuse("{}", shape_of_scenario);
    ScenarioFile scenario{{top}, {top}};
    if (!all["defaults"].is_null()) scenario.defaults = object_of(all["defaults"], top);
    if (const json& events = all["events"]; !events.is_null()) {
        if (!events.is_array() || events.size() != event_lines.size()) top.refuse("{}", shape_of_scenario);
        scenario.events.emplace();
        for (std::size_t i = 0; i < events.size(); ++i)
            scenario.events->push_back(object_of(events[i], {file, event_lines[i]}));
    }
    all.erase("defaults");
    all.erase("events");
    scenario.top = object_of(all, top);
    return scenario;
}

/// It looks no deeper than a list in an event, and counts what it copies, since aliases can repeat a node
/// without bound.
class YamlScenario {
public:
    YamlScenario(std::string file, std::size_t bytes)
        : file_(std::move(file)), budget_(bytes * 16 + (std::size_t{1} << 20)) {}

    ScenarioFile read(const YAML::Node& all) {
        ScenarioFile scenario{object_of(all), {where(all)}};
        scenario.top.fields.erase("defaults");
        scenario.top.fields.erase("events");
        if (const YAML::Node defaults = all["defaults"]; defaults && !defaults.IsNull())
            scenario.defaults = object_of(defaults);
        const YAML::Node events = all["events"];
        if (!events) return scenario;
        if (!events.IsSequence() && !events.IsNull()) where(events).refuse("{}", shape_of_scenario);
        scenario.events.emplace();
        for (const YAML::Node& event : events) scenario.events->push_back(object_of(event));
        return scenario;
    }

    [[nodiscard]] bool has_blank() const { return has_blank_; }

private:
    [[nodiscard]] Where where(const YAML::Node& node) const {
        return {file_, static_cast<std::size_t>(node.Mark().line + 1)};
    }

    const std::string& text_of(const YAML::Node& scalar) {
        const std::size_t cost = scalar.Scalar().size() + 1;
        if (cost > budget_) where(scalar).refuse("its aliases repeat too much");
        budget_ -= cost;
        return scalar.Scalar();
    }

    ScenarioFile::Object object_of(const YAML::Node& object) {
        if (!object.IsMap()) where(object).refuse("{}", shape_of_scenario);
        ScenarioFile::Object result{where(object)};
        for (const auto& entry : object) {
            const std::string key = text_of(entry.first);
            if (key == "<<") where(entry.first).refuse("merge keys are not supported; use \"defaults\"");
            if (result.fields.contains(key)) where(entry.first).refuse("\"{}\" stands twice", key);
            has_blank_ |= entry.second.IsNull();
            if (entry.second.IsNull()) continue;
            std::string& text = result.fields[key] = text_of(entry.second);
            if (!entry.second.IsSequence()) continue;
            for (const YAML::Node& element : entry.second)
                text += (text.empty() ? "" : " ") + text_of(element);
        }
        return result;
    }

    std::string file_;
    std::size_t budget_;
    bool has_blank_ = false;
};

/// Nothing if it is `like_json` and is no good as YAML either.
std::optional<ScenarioFile> from_yaml(const std::string& text, const std::string& file, bool like_json) {
    try {
        YamlScenario reader(file, text.size());
        const ScenarioFile scenario = reader.read(YAML::Load(text));
        return like_json && (reader.has_blank() || !scenario.events) ? std::nullopt : std::optional(scenario);
    } catch (const YAML::Exception& error) {
        if (!like_json)
            Where{file, static_cast<std::size_t>(error.mark.line + 1)}.refuse(
                "malformed YAML: {}{}", error.msg,
                text.find("\n\t") == std::string::npos ? "" : "; indent with spaces, not tabs");
    } catch (const InputError&) {
        if (!like_json) throw;
    }
    return std::nullopt;
}

}  // namespace

// OSP reads JSON as YAML too, and so allows single quotes, bare keys and a comma after the last item.
ScenarioFile parse_scenario(std::string_view bytes, const std::string& file) {
    std::string text = to_utf8(bytes, file);
    if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
    std::vector<std::size_t> event_lines;
    json all;
    try {
        all = parse_json(text, file, event_lines);
    } catch (const InputError&) {
        const std::optional<ScenarioFile> scenario =
            from_yaml(text, file, trimmed(text).find_first_of("{[/") == 0 || file.ends_with(".json"));
        if (!scenario) throw;
        return *scenario;
    }
    return from_json(std::move(all), file, event_lines);
}

}  // namespace muwarp::cosim
