#include <algorithm>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "description/value_text.hpp"
#include "system/readers.hpp"
#include "system/scenario_file.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

/// YAML has spellings of its own for truths and numbers.
std::string plain_spelling(const std::string& text, Type type) {
    static const std::map<std::string, std::string> truths{{"yes", "1"}, {"on", "1"},  {"y", "1"},
                                                           {"no", "0"},  {"off", "0"}, {"n", "0"}};
    static const std::map<std::string, std::string> special_reals{
        {".inf", "inf"}, {"+.inf", "inf"}, {"-.inf", "-inf"}, {".nan", "nan"}};
    const std::string lower = lower_case(text);
    if (type == Type::boolean && truths.contains(lower)) return truths.at(lower);
    if (is_real(type) && special_reals.contains(lower)) return special_reals.at(lower);
    if (!is_integer(type) || !lower.starts_with("0x")) return text;
    std::uint64_t number = 0;
    const char* const end = text.data() + text.size();
    const std::from_chars_result result = std::from_chars(text.data() + 2, end, number, 16);
    return result.ec == std::errc{} && result.ptr == end ? fmt::to_string(number) : text;
}

class ScenarioReader {
public:
    ScenarioReader(ScenarioFile file, System& system) : file_(std::move(file)), system_(system) {}

    void read() {
        const std::string stray = warn_of_others(file_.top, {"description", "defaults", "events", "end"});
        if (!file_.events && !stray.empty())
            file_.top.where.refuse("the scenario has no \"events\"{}", stray);
        warn_of_others(file_.defaults, {"model", "variable", "action"});
        for (const Object& event : file_.events.value_or(std::vector<Object>{}))
            system_.faults.gather([&] { read_event(event); });
        if (const auto end = file_.top.fields.find("end"); end != file_.top.fields.end())
            system_.faults.gather([&] { reset_at_end(parse_time(end->second, file_.top.where)); });
        system_.raise_faults();
    }

private:
    using Object = ScenarioFile::Object;

    /// Once for each key. Returns what an error may add about them.
    std::string warn_of_others(const Object& object, const std::vector<std::string>& keys) {
        std::string remarks;
        for (const auto& [key, value] : object.fields) {
            if (std::ranges::count(keys, key) > 0) continue;
            const std::string hint = suggestion(key, keys);
            if (remarks.empty() || !hint.empty())
                remarks = fmt::format("; \"{}\" is not supported{}", key, hint);
            if (ignored_.insert(key).second)
                system_.warnings.push_back(object.where.say("\"{}\" is ignored{}", key, hint));
        }
        return remarks;
    }

    [[nodiscard]] const std::string* find(const Object& event, const std::string& key) const {
        if (event.fields.contains(key)) return &event.fields.at(key);
        const bool has_default = key != "time" && key != "value" && file_.defaults.fields.contains(key);
        return has_default ? &file_.defaults.fields.at(key) : nullptr;
    }

    void read_event(const Object& event) {
        const Where& where = event.where;
        const std::string stray =
            warn_of_others(event, {"time", "model", "variable", "action", "value", "description"});
        const auto field = [&](const std::string& key) {
            const std::string* const text = find(event, key);
            if (text == nullptr)
                where.refuse("the event has no \"{}\", and there is no default{}", key, stray);
            return *text;
        };
        const InstanceId id =
            system_.single && find(event, "model") == nullptr ? 0 : system_.instance(field("model"), where);
        const Port port = system_.port(id, field("variable"), where);
        const Variable& variable = system_.variable(port);
        const std::vector<std::string> kinds{"override", "bias", "reset"};
        const std::string kind = lower_case(trimmed(field("action")));
        const auto found = std::ranges::find(kinds, kind);
        if (found == kinds.end())
            where.refuse("there is no action '{}', only {}", kind, fmt::join(kinds, ", "));

        Action action{static_cast<Action::Kind>(found - kinds.begin()),
                      port,
                      parse_time(field("time"), where),
                      {{}, where}};
        if (action.kind != Action::Kind::reset) {
            action.value.elements = elements_in(plain_spelling(field("value"), variable.type), variable);
            parse_values(action.value.elements, variable,
                         static_cast<std::uint32_t>(action.value.elements.size()), where);
        }
        if (action.kind == Action::Kind::bias) check_bias(action);
        for (const Port changed : changed_by(port, where))
            system_.actions.push_back({action.kind, changed, action.time,
                                       as_alias(action.value, variable, system_.variable(changed))});
    }

    // A sum of truths is true if either is.
    void check_bias(Action& action) const {
        const Type type = system_.variable(action.port).type;
        if (type == Type::boolean && action.value.elements.size() == 1) {
            action.kind = parse_boolean(action.value.elements[0]) == true ? Action::Kind::override
                                                                          : Action::Kind::reset;
        } else if (!is_real(type) && !is_integer(type)) {
            action.value.where.refuse("type mismatch: '{}' is {}, which takes no bias",
                                      system_.name_of(action.port), name_of(type));
        }
    }

    /// An input under the one name by which it is set, and an output under all by which it is read.
    [[nodiscard]] std::vector<Port> changed_by(Port port, const Where& where) const {
        const bool is_read = system_.is_source(port);
        const Port input = system_.driven_as(port);
        const Variable& variable = system_.variable(is_read ? port : input);
        const bool is_set =
            variable.causality == Causality::input ||
            (variable.causality == Causality::parameter && variable.variability == Variability::tunable);
        if (variable.type == Type::clock || (!is_read && !is_set)) {
            where.refuse("a scenario can change inputs, outputs and tunable parameters, but '{}' is a {} {}",
                         system_.name_of(port), name_of(variable.variability),
                         variable.type == Type::clock ? "clock" : name_of(variable.causality));
        }
        if (!is_read) return {input};
        std::vector<Port> outputs = system_.aliases(port);
        std::erase_if(outputs, [this](Port alias) { return !system_.is_source(alias); });
        return outputs;
    }

    // A scenario is over once its end has come and its last event has happened.
    void reset_at_end(Time end) {
        std::set<Port> ports;
        for (const Action& action : system_.actions) {
            ports.insert(action.port);
            end = std::max(end, action.time);
        }
        for (const Port port : ports)
            system_.actions.push_back({Action::Kind::end, port, end, {{}, file_.top.where}});
    }

    ScenarioFile file_;
    System& system_;
    std::set<std::string> ignored_;
};

}  // namespace

void read_scenario(std::string_view bytes, const std::string& file, System& system) {
    ScenarioReader(parse_scenario(bytes, file), system).read();
}

}  // namespace muwarp::cosim
