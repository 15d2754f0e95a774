// How a System's variables and connectors are found by name, and chosen for recording.
#include <algorithm>

#include "description/value_text.hpp"
#include "system/system.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

// One that no FMU feeds is read back from an input that it leads to.
std::optional<Route> route_to(const Terminal& connector) {
    std::optional<Route> route = connector.source;
    for (const Route& target : connector.targets) {
        const Affine map = target.conversion.linear;
        if (route || map.factor == 0 || !target.conversion.mappings.empty()) continue;
        route = target;
        route->conversion.linear = {1 / map.factor, -map.offset / map.factor};
    }
    return route;
}

}  // namespace

std::string System::name_of(Port port) const {
    return single ? variable(port).name : components_[port.instance].name + '.' + variable(port).name;
}

std::optional<Port> System::find(std::string_view name) const {
    const auto within = [this](InstanceId id, std::string_view rest) {
        const auto found = description(id).by_name.find(rest);
        return found == description(id).by_name.end() ? std::nullopt : std::optional(Port{id, found->second});
    };
    std::optional<Port> found = single ? within(0, name) : std::nullopt;
    for (std::size_t dot = name.find('.'); !found && dot != std::string_view::npos;
         dot = name.find('.', dot + 1)) {
        if (const auto owner = by_name_.find(name.substr(0, dot)); owner != by_name_.end())
            found = within(owner->second, name.substr(dot + 1));
    }
    return found;
}

const Terminal* System::terminal(std::string_view name) const {
    const auto found = terminals.find(name);
    return found == terminals.end() || find(name) ? nullptr : &found->second;
}

std::string System::unknown(std::string_view name) const {
    std::vector<std::string> names;
    for (InstanceId id = 0; id < components_.size(); ++id) {
        for (const auto& [own, variable] : description(id).by_name)
            names.push_back(single ? own : fmt::format("{}.{}", components_[id].name, own));
    }
    for (const auto& entry : terminals) names.push_back(entry.first);
    return fmt::format("there is no variable '{}'{}", name, suggestion(name, names));
}

InstanceId System::instance(std::string_view name, const Where& where) const {
    if (const auto found = by_name_.find(name); found != by_name_.end()) return found->second;
    where.refuse("there is no instance '{}'{}", name, suggestion(name, by_name_));
}

Port System::port(InstanceId id, std::string_view name, const Where& where) const {
    const auto& variables = description(id).by_name;
    if (const auto found = variables.find(name); found != variables.end()) return {id, found->second};
    where.refuse("the instance '{}' has no variable '{}'{}", components_[id].name, name,
                 suggestion(name, variables));
}

Port System::port(std::string_view name, const Where& where) const {
    if (const std::optional<Port> found = find(name)) return *found;
    const Terminal* const connector = terminal(name);
    if (connector == nullptr) where.refuse("{}", unknown(name));
    const std::vector<Route> routes =
        connector->source ? std::vector{*connector->source} : connector->targets;
    if (routes.size() != 1 || !routes.front().conversion.is_identity() || !routes.front().fault.empty())
        where.refuse("the connector '{}' is not one variable of an FMU, unchanged; name a variable here",
                     name);
    return routes.front().port;
}

void System::use(const Route& route) {
    if (!route.fault.empty()) throw InputError(route.fault);
    for (const std::string& doubt : route.doubts) {
        if (doubts_.insert(doubt).second) warnings.push_back(doubt);
    }
}

std::vector<Route> System::targets(std::string_view name, const Where& where) {
    const Terminal* const connector = terminal(name);
    if (connector == nullptr) return {{port(name, where)}};
    if (connector->source && connector->targets.empty())
        where.refuse("the connector '{}' is an output, from '{}'", name, name_of(connector->source->port));
    if (connector->targets.empty())
        warnings.push_back(where.say("the connector '{}' leads to no FMU, so its value is not used", name));
    for (const Route& route : connector->targets) use(route);
    return connector->targets;
}

std::vector<std::pair<Port, Literal>> System::assignment(std::string_view name, std::string_view text,
                                                         const Where& where) {
    std::vector<std::pair<Port, Literal>> values;
    for (const Route& route : targets(name, where)) {
        const Variable& target = variable(route.port);
        values.emplace_back(route.port, route.conversion({elements_in(text, target), where}, target));
    }
    return values;
}

void System::check_readable(Port port, const Where& where) const {
    if (!description(port.instance).can_be_read(port.variable))
        where.refuse("'{}' is a clock of an FMU that has no event mode", name_of(port));
}

std::size_t System::watch(Watch watch, const Where& where) {
    check_readable(watch.port, where);
    watches_.push_back(watch);
    return watches_.size() - 1;
}

void System::record(Port port, const Where& where) {
    check_readable(port, where);
    if (!recorded) recorded.emplace();
    recorded->insert(port);
}

Route System::source(std::string_view name, const Where& where) {
    const Terminal* const connector = terminal(name);
    const std::optional<Route> route = connector != nullptr ? route_to(*connector) : Route{port(name, where)};
    if (!route) where.refuse("no FMU has the value of the connector '{}'", name);
    use(*route);
    check_readable(route->port, where);
    return *route;
}

void System::record_terminal(const std::string& name, const Terminal& connector, const Where& where) {
    if (!recorded) recorded.emplace();
    const std::optional<Route> route = route_to(connector);
    if (!route) {
        warnings.push_back(where.say("the connector '{}' is not recorded, since no FMU has its value", name));
        return;
    }
    use(*route);
    check_readable(route->port, where);
    const Variable& source = variable(route->port);
    const bool has_own_unit = !connector.unit.empty() || !route->conversion.is_identity();
    named_columns[name] = {route->port, route->conversion.for_cells(source, source, where),
                           has_own_unit ? connector.unit : source.unit.name};
}

bool System::record_all(InstanceId id, std::string_view pattern) {
    bool any = false;
    for (VariableId each = 0; each < description(id).variables.size(); ++each) {
        if (variable({id, each}).causality == Causality::independent || !description(id).can_be_read(each) ||
            !matches(pattern, name_of({id, each})))
            continue;
        record({id, each}, {});
        any = true;
    }
    return any;
}

// A single FMU's variables may be named with their instance too.
bool System::is_alias_name(std::string_view name, Port port) const {
    return name != name_of(port) &&
           name != fmt::format("{}.{}", components_[port.instance].name, variable(port).name);
}

void System::record(std::string_view pattern, const Where& where) {
    if (const Terminal* const connector = terminal(pattern)) {
        record_terminal(std::string(pattern), *connector, where);
        return;
    }
    if (const std::optional<Port> found = find(pattern); found && is_alias_name(pattern, *found)) {
        check_readable(*found, where);
        if (!recorded) recorded.emplace();
        NamedColumn& column = named_columns[std::string(pattern)];
        column.port = *found;
        column.unit = variable(*found).unit.name;
        return;
    }
    if (find(pattern) || pattern.find_first_of("*?") == std::string_view::npos) {
        record(port(pattern, where), where);
        return;
    }
    bool any = false;
    for (InstanceId id = 0; id < components_.size(); ++id) any |= record_all(id, pattern);
    if (any) return;
    for (const auto& [name, connector] : terminals) {
        if (!matches(pattern, name)) continue;
        record_terminal(name, connector, where);
        any = true;
    }
    if (!any) where.refuse("no variable matches '{}'; --describe lists them", pattern);
}

}  // namespace muwarp::cosim
