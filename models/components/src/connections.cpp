#include <algorithm>

#include "scenario.hpp"
#include "wiring.hpp"

namespace muwarp::detail::parts {
namespace {

void assign_classes(const std::vector<Setting>& all, std::vector<Port>& ports, std::string_view kind,
                    const ComponentType& type) {
    for (const Setting& given : all) {
        const auto port = std::ranges::find(ports, given.name, &Port::name);
        if (port == ports.end())
            given.where.refuse("the component '{}' has no {} port '{}'{}", type.name, kind, given.name,
                               cosim::suggestion(given.name, ports));
        if (!given.text().empty() && !is_dotted_name(given.text()))
            given.where.refuse("'{}' is not a class name, such as object.entity", given.text());
        port->class_name = given.text();
    }
}

/// A class that the scenario gives, and that meets no other, is misspelt.
void require_partner(const Setting& given, bool is_input, const Plan& plan) {
    const std::string& own = given.text();
    std::vector<std::string> others;
    for (const GroupPlan& group : plan.groups) {
        for (const Port& port : is_input ? group.outputs : group.inputs) {
            if (is_input ? covers(own, port.class_name) : covers(port.class_name, own)) return;
            if (!port.class_name.empty()) others.push_back(port.class_name);
        }
    }
    if (!own.empty())
        given.where.refuse("no port {} '{}'{}", is_input ? "publishes" : "subscribes to", own,
                           cosim::suggestion(own, others));
}

/// Where the scenario gives a port its class, or null.
const Where* place_of(const Setting& table, std::string_view direction, const Port& port) {
    const std::vector<Setting>& all = table.entries(direction);
    const auto found = std::ranges::find(all, port.name, &Setting::name);
    return found == all.end() ? nullptr : &found->where;
}

Outlet outlet_of(const std::vector<Setting>& tables, const Plan& plan, std::size_t from,
                 std::uint32_t output) {
    const GroupPlan& source = plan.groups[from];
    const Port& port = source.outputs[output];
    Outlet outlet;
    outlet.routes.resize(plan.groups.size());
    for (std::uint32_t to = 0; to < plan.groups.size(); ++to) {
        if (source.excluded[to]) continue;
        const GroupPlan& target = plan.groups[to];
        for (const std::uint32_t input : subscribers(port, target.inputs)) {
            const std::optional<Route> route = route_between(port, target.inputs, input);
            if (!route) {
                const Where* where = place_of(tables[to], "inputs", target.inputs[input]);
                if (where == nullptr) where = place_of(tables[from], "outputs", port);
                (where != nullptr ? *where : tables[to].where)
                    .refuse("{}", mismatch(source, output, target, input));
            }
            outlet.routes[to].push_back(*route);
        }
        if (!outlet.routes[to].empty()) outlet.audience.push_back(to);
    }
    return outlet;
}

}  // namespace

void connect_ports(const Setting& file, Plan& plan) {
    const std::vector<Setting>& tables = file.entries("entities");
    for (std::size_t number = 0; number < tables.size(); ++number) {
        GroupPlan& group = plan.groups[number];
        assign_classes(tables[number].entries("inputs"), group.inputs, "input", *group.type);
        assign_classes(tables[number].entries("outputs"), group.outputs, "output", *group.type);
    }
    for (const bool is_input : {true, false}) {
        for (const Setting& table : tables) {
            for (const Setting& given : table.entries(is_input ? "inputs" : "outputs"))
                require_partner(given, is_input, plan);
        }
    }
    for (std::size_t number = 0; number < tables.size(); ++number) {
        GroupPlan& group = plan.groups[number];
        for (std::uint32_t output = 0; output < group.outputs.size(); ++output) {
            group.outlets.push_back(outlet_of(tables, plan, number, output));
            const std::uint32_t type = group.outputs[output].types.front()->index;
            if (type >= group.output_of_type.size()) group.output_of_type.resize(type + 1, no_port);
            group.output_of_type[type] = std::min(group.output_of_type[type], output);
        }
    }
}

}  // namespace muwarp::detail::parts
