#include <algorithm>
#include <set>
#include <sstream>
#include <utility>

#include <nlohmann/json.hpp>

#include "import/value_text.hpp"
#include "system/readers.hpp"
#include "text/encoding.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

using nlohmann::json;

class ScenarioReader {
public:
    ScenarioReader(std::string_view bytes, std::string file, System& system)
        : file_(std::move(file)), system_(system) {
        parse(to_utf8(bytes, file_));
    }

    void read() {
        const Where top{file_, 1};
        if (!all_.is_object() || !all_.contains("events") || !all_["events"].is_array())
            top.refuse("a scenario is an object with a list of \"events\"");
        allow_only(all_, {"description", "defaults", "events", "end"}, top);
        if (all_.contains("defaults")) allow_only(all_["defaults"], {"model", "variable", "action"}, top);
        std::size_t number = 0;
        for (const json& event : all_["events"]) {
            if (!event.is_object()) top.refuse("each of the \"events\" must be an object");
            read_event(event, {file_, event_lines_.at(number++)});
        }
        if (all_.contains("end")) reset_at_end(time_of(all_["end"], top));
    }

private:
    // The parser tells no positions but those of errors, so they are read off its stream.
    void parse(const std::string& text) {
        constexpr int most_depth = 32;
        std::istringstream stream(text);
        std::size_t counted = 0;
        std::size_t line = 1;
        const auto line_at = [&](std::size_t offset) {
            for (; counted < std::min(offset, text.size()); ++counted)
                line += text[counted] == '\n' ? 1U : 0U;
            return line;
        };
        const auto here = [&] {
            return line_at(
                static_cast<std::size_t>(stream.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in)));
        };
        bool in_events = false;
        const auto watch = [&](int depth, json::parse_event_t event, const json& parsed) {
            if (depth > most_depth)
                Where{file_, here()}.refuse("values are nested more than {} deep", most_depth);
            if (depth == 1 && event == json::parse_event_t::key) {
                in_events = parsed == "events";
                if (in_events && !event_lines_.empty())
                    Where{file_, here()}.refuse("\"events\" stands twice");
            }
            if (depth == 2 && in_events && event == json::parse_event_t::object_start)
                event_lines_.push_back(here());
            return true;
        };
        try {
            all_ = json::parse(stream, watch, true, true);
        } catch (const json::exception& error) {
            const std::string_view cause = error.what();
            Where{file_, here()}.refuse("malformed JSON: {}", cause.substr(cause.find("] ") + 2));
        }
    }

    static void allow_only(const json& object, const std::vector<std::string>& keys, const Where& where) {
        if (!object.is_object()) where.refuse("{} is not an object", object.dump());
        for (const auto& item : object.items()) {
            if (std::ranges::count(keys, item.key()) == 0)
                where.refuse("\"{}\" is not supported{}", item.key(), suggestion(item.key(), keys));
        }
    }

    static std::string as_text(const json& value) {
        return value.is_string() ? value.get<std::string>() : value.dump();
    }

    static Time time_of(const json& value, const Where& where) {
        const Time time = parse_time(as_text(value), where);
        if (time < Time{}) where.refuse("a scenario's times count from the start, and cannot be negative");
        return time;
    }

    const json& field(const json& event, const char* key, const Where& where) {
        if (event.contains(key)) return event[key];
        if (all_.contains("defaults") && all_["defaults"].contains(key)) return all_["defaults"][key];
        where.refuse("the event has no \"{}\", and there is no default", key);
    }

    void read_event(const json& event, const Where& where) {
        allow_only(event, {"time", "model", "variable", "action", "value", "description"}, where);
        const bool names_model =
            event.contains("model") || (all_.contains("defaults") && all_["defaults"].contains("model"));
        const InstanceId id = system_.single && !names_model
                                  ? 0
                                  : system_.instance(as_text(field(event, "model", where)), where);
        const Port port = system_.port(id, as_text(field(event, "variable", where)), where);
        const Variable& variable = system_.variable(port);
        const std::vector<std::string> kinds{"override", "bias", "reset"};
        const std::string kind = as_text(field(event, "action", where));
        const auto found = std::ranges::find(kinds, kind);
        if (found == kinds.end()) where.refuse("there is no action '{}'{}", kind, suggestion(kind, kinds));

        Action action{static_cast<Action::Kind>(found - kinds.begin()),
                      port,
                      time_of(field(event, "time", where), where),
                      {{}, where}};
        if (action.kind != Action::Kind::reset)
            action.value.elements = elements_in(as_text(field(event, "value", where)), variable);
        if (action.kind == Action::Kind::bias && !is_real(variable.type) && !is_integer(variable.type))
            where.refuse("type mismatch: '{}' is {}, which takes no bias", system_.name_of(port),
                         name_of(variable.type));
        const bool is_tunable =
            variable.causality == Causality::parameter && variable.variability == Variability::tunable;
        if (variable.type == Type::clock || (variable.causality != Causality::input &&
                                             variable.causality != Causality::output && !is_tunable)) {
            where.refuse("a scenario can change inputs, outputs and tunable parameters, but '{}' is a {} {}",
                         system_.name_of(port), name_of(variable.variability),
                         variable.type == Type::clock ? "clock" : name_of(variable.causality));
        }
        system_.actions.push_back(std::move(action));
    }

    // A scenario is over once its end has come and its last event has happened.
    void reset_at_end(Time end) {
        std::set<Port> ports;
        for (const Action& action : system_.actions) {
            ports.insert(action.port);
            end = std::max(end, action.time);
        }
        for (const Port port : ports)
            system_.actions.push_back({Action::Kind::end, port, end, {{}, {file_}}});
    }

    std::string file_;
    System& system_;
    json all_;
    std::vector<std::size_t> event_lines_;
};

}  // namespace

void read_scenario(std::string_view bytes, const std::string& file, System& system) {
    ScenarioReader(bytes, file, system).read();
}

}  // namespace muwarp::cosim
