#include <algorithm>
#include <limits>

#include <fmt/format.h>

#include "scenario.hpp"

namespace muwarp::detail::parts {
namespace {

template <class Number>
std::string range_of(const Parameter& parameter) {
    const Number least = std::get<Number>(parameter.least);
    const Number most = std::get<Number>(parameter.most);
    if (most < std::numeric_limits<Number>::max()) return fmt::format(" from {} to {}", least, most);
    return least > std::numeric_limits<Number>::lowest() ? fmt::format(" from {}", least) : "";
}

std::string type_of(const Parameter& parameter) {
    const Value& value = parameter.value;
    if (std::holds_alternative<bool>(value)) return "Boolean";
    if (std::holds_alternative<std::int64_t>(value)) return "integer" + range_of<std::int64_t>(parameter);
    if (std::holds_alternative<double>(value)) return "number" + range_of<double>(parameter);
    if (std::holds_alternative<Time>(value)) return "time from " + show(parameter.least);
    if (std::holds_alternative<components::Group>(value))
        return parameter.creates ? "group to create" : "group";
    return parameter.choices.empty() ? "text" : fmt::format("{}", fmt::join(parameter.choices, " | "));
}

std::string_view name_of(Mode mode) {
    return mode == Mode::optimistic ? "optimistic" : "conservative";
}

std::string describe_ports(std::string_view kind, const std::vector<Port>& ports) {
    std::string text;
    for (const Port& port : ports) {
        text += fmt::format("  {:<11}{} ({}, carries {}): {}\n", kind, port.name,
                            port.class_name.empty() ? "no class" : port.class_name,
                            port.types.front()->name(), port.help);
    }
    return text;
}

std::string describe_output(const Plan& plan, const Port& port, const Outlet& outlet) {
    std::vector<std::string> ends;
    for (const std::uint32_t to : outlet.audience) {
        for (const Route route : outlet.routes[to])
            ends.push_back(plan.groups[to].name + '.' + plan.groups[to].inputs[route.input].name);
    }
    if (ends.empty()) ends.emplace_back("nothing");
    return fmt::format("  {} ({}) -> {}\n", port.name, port.class_name.empty() ? "no class" : port.class_name,
                       fmt::join(ends, ", "));
}

}  // namespace

std::string show(const Value& value, const Plan* plan) {
    if (const auto* const boolean = std::get_if<bool>(&value)) return *boolean ? "true" : "false";
    if (const auto* const integer = std::get_if<std::int64_t>(&value)) return fmt::to_string(*integer);
    if (const auto* const number = std::get_if<double>(&value)) return fmt::to_string(*number);
    if (const auto* const time = std::get_if<Time>(&value)) return to_string(*time);
    if (const auto* const text = std::get_if<std::string>(&value)) return '"' + *text + '"';
    return plan != nullptr
               ? '"' + plan->groups.at(GroupAccess::number(std::get<components::Group>(value))).name + '"'
               : "";
}

std::string list_components(const Library& library) {
    std::size_t names = 0;
    std::size_t origins = 0;
    for (const Library::Entry& entry : library.entries()) {
        names = std::max(names, entry.name.size());
        origins = std::max(origins, entry.origin.size());
    }
    std::string text;
    for (const Library::Entry& entry : library.entries())
        text +=
            fmt::format("{:<{}}  {:<{}}  {}\n", entry.name, names, entry.origin, origins, entry.type->help);
    return text;
}

std::string describe(const Library::Entry& component) {
    const ComponentType& type = *component.type;
    std::string text = fmt::format("{} ({}): {}\n  lookahead  {}, {}\n", type.name, component.origin,
                                   type.help, to_string(type.lookahead), name_of(type.mode));
    for (const Parameter& parameter : type.parameters) {
        const std::string initial = show(parameter.value);
        text += fmt::format("  parameter  {} ({}, {}): {}\n", parameter.name, type_of(parameter),
                            initial.empty() ? "required" : "default " + initial, parameter.help);
    }
    if (component.adapter) text += component.adapter->describe();
    text += describe_ports("input", type.inputs) + describe_ports("output", type.outputs);
    for (const Statistic& statistic : type.statistics)
        text += fmt::format("  statistic  {}: {}\n", statistic.name, statistic.help);
    return text;
}

std::string describe(const Scenario& scenario) {
    const Plan& plan = scenario.plan;
    std::string text;
    for (std::size_t number = 0; number < plan.groups.size(); ++number) {
        const GroupPlan& group = plan.groups[number];
        text += fmt::format("[entities.{}] {} of {}{}, lookahead {}, {}\n", group.name, group.members.count,
                            group.type->name, group.creatable ? " and those created" : "",
                            to_string(group.lookahead), name_of(group.mode));
        for (std::size_t i = 0; i < scenario.values[number].size(); ++i)
            text += fmt::format("  {} = {}\n", group.type->parameters[i].name,
                                show(scenario.values[number][i], &plan));
        text += scenario.adapted[number];
        for (std::size_t i = 0; i < group.outputs.size(); ++i)
            text += describe_output(plan, group.outputs[i], group.outlets[i]);
        for (std::size_t to = 0; to < plan.groups.size(); ++to) {
            if (group.excluded[to]) text += fmt::format("  excluded from {}\n", plan.groups[to].name);
        }
    }
    return text;
}

}  // namespace muwarp::detail::parts
