#include "system/ssp_network.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "description/value_text.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {

SspTransform SspTransform::read(const Element& element, int depth) {
    element.allow_only({"LinearTransformation", "BooleanMappingTransformation",
                        "IntegerMappingTransformation", "EnumerationMappingTransformation",
                        "ConnectionGeometry", "Annotations", "MetaData", "Signature"});
    for (const char* attribute : {"startIndices", "endIndices"}) {
        if (!trimmed(element.find(attribute).value_or("")).empty())
            element.where().refuse("{} is not supported; connect whole arrays", attribute);
    }
    const Element linear = element.child("LinearTransformation");
    SspTransform transform{element.where(),
                           depth,
                           !element.flag("suppressUnitConversion"),
                           {{linear.number("factor", 1.0), linear.number("offset", 0.0)}}};
    for (const Element& child : element.children()) {
        if (!child.name().ends_with("MappingTransformation")) continue;
        Conversion::Mapping& mapping = transform.conversion.mappings.emplace_back();
        for (const Element& entry : child.children("MapEntry"))
            mapping.emplace_back(entry.get("source"), entry.get("target"));
    }
    return transform;
}

SspNetwork::Connector& SspNetwork::of(Port port) {
    return of_fmus_.try_emplace(port, Connector{system_.name_of(port), port, system_.variable(port).unit})
        .first->second;
}

SspNetwork::Connector& SspNetwork::add(std::string name, Unit unit) {
    return of_systems_.emplace_back(Connector{std::move(name), {}, std::move(unit)});
}

void SspNetwork::connect(Connector& from, Connector& to, const SspTransform& transform) {
    if (!to.fed_at) {
        to.fed_at = transform.where;
        from.onward.emplace_back(&to, transform);
        return;
    }
    const auto is_plain = [](const SspTransform& each) {
        return each.converts && each.conversion.is_identity();
    };
    const auto repeated = [&](const auto& each) { return each.first == &to && is_plain(each.second); };
    if (!is_plain(transform) || std::ranges::none_of(from.onward, repeated))
        transform.where.refuse("the input '{}' has two sources; the other is at {}", to.name,
                               to.fed_at->text());
    system_.warnings.push_back(
        transform.where.say("the connection to '{}' repeats that at {}", to.name, to.fed_at->text()));
}

// A connector with no unit passes on the one that reaches it.
void SspNetwork::convert(Flow& flow, const Unit& to, bool converts) {
    if (to.name.empty() && converts) return;
    Unit from = std::exchange(flow.unit, to);
    from.relative = flow.unit.relative = false;
    if (from.name.empty() || !converts) return;
    const auto both = [&] {
        return fmt::format("a value in {} reaches '{}', which is in {}", from.name, flow.at->name, to.name);
    };
    if (!from.base || !to.base) {
        if (from.name != to.name)
            flow.route.doubts.push_back(
                flow.where.say("{}; it is not converted, for lack of a definition", both()));
        return;
    }
    const std::optional<Affine> map = conversion(from, flow.unit);
    if (!map && flow.route.fault.empty()) flow.route.fault = flow.where.say("unit mismatch: {}", both());
    if (!map) return;
    flow.route.conversion.linear = flow.route.conversion.linear.then(*map);
    flow.as_difference = flow.as_difference.then({map->factor});
}

SspNetwork::Flow SspNetwork::pass(Flow flow, const Connector& to, const SspTransform& transform) {
    flow.at = &to;
    flow.where = transform.where;
    flow.depth = std::min(flow.depth, transform.depth);
    convert(flow, to.unit, transform.converts);
    Conversion& conversion = flow.route.conversion;
    conversion.linear = conversion.linear.then(transform.conversion.linear);
    flow.as_difference = flow.as_difference.then(transform.conversion.linear);
    conversion.mappings.insert(conversion.mappings.end(), transform.conversion.mappings.begin(),
                               transform.conversion.mappings.end());
    return flow;
}

// Each connector has one source, so the only possible loop is back to the first.
void SspNetwork::spread(const Flow& first, const std::function<void(const Flow&)>& arrive) const {
    for (std::vector<Flow> open{first}; !open.empty();) {
        Flow flow = std::move(open.back());
        open.pop_back();
        for (const auto& [next, transform] : flow.at->onward) {
            if (next != first.at) open.push_back(pass(flow, *next, transform));
        }
        if (flow.at->port) {
            const Unit& unit = system_.variable(*flow.at->port).unit;
            convert(flow, unit, true);
            flow.route.port = *flow.at->port;
            flow.is_difference |= unit.relative;
        }
        if (flow.is_difference) flow.route.conversion.linear = flow.as_difference;
        arrive(flow);
    }
}

void SspNetwork::bind(const Connector& connector, const Bound& bound) {
    bindings_.emplace_back(&connector, bound);
}

// Only the value that wins is looked at, since no other can change the result.
void SspNetwork::set_starts() {
    std::vector<Start> starts;
    for (const auto& binding : bindings_) {
        const Connector& connector = *binding.first;
        const Bound& bound = binding.second;
        const Flow first =
            pass({.unit = bound.unit, .depth = bound.transform.depth}, connector, bound.transform);
        spread(first, [&](const Flow& flow) {
            // An output's start value is its own; its connections take over from there.
            if (flow.at->port && (!connector.port || flow.at == &connector)) starts.push_back({flow, &bound});
        });
    }
    std::ranges::stable_sort(starts, std::greater{}, [](const Start& start) { return start.flow.depth; });
    std::map<Port, const Start*> winners;
    for (const Start& start : starts) {
        const Port port = start.flow.route.port;
        winners[{port.instance, system_.description(port.instance).base_of(port.variable)}] = &start;
    }
    for (const auto& winner : winners) system_.faults.gather([&] { set_start(*winner.second); });
}

void SspNetwork::set_start(const Start& start) {
    const Route& route = start.flow.route;
    const Variable& variable = system_.variable(route.port);
    Literal value = start.bound->value;
    if (!system_.settable_as(route.port)) {
        system_.note_unused([&] {
            return value.where.say("a parameter is not used: '{}' is a {} {}, which takes no start value",
                                   system_.name_of(route.port), name_of(variable.variability),
                                   name_of(variable.causality));
        });
        return;
    }
    system_.use(route);
    check_kind(start.bound->kind, variable, value.where);
    if (value.elements.size() == 1) value.elements = elements_in(value.elements[0], variable);
    Conversion conversion = route.conversion;
    // An item's number is the variable's, if it has items of its own.
    if (!start.bound->items.empty() && (!variable.items || variable.items->empty()))
        conversion.mappings.push_back(start.bound->items);
    system_.set_start(route.port, conversion(std::move(value), variable));
}

void SspNetwork::add_drive(Port source, const Flow& flow) {
    const Route& route = flow.route;
    const Variable& from = system_.variable(source);
    const Variable& to = system_.variable(route.port);
    system_.use(route);
    if (from.unit.relative != to.unit.relative && from.unit.base && to.unit.base &&
        from.unit.base->to_si.offset != to.unit.base->to_si.offset) {
        system_.warnings.push_back(flow.where.say(
            "only one of '{}' and '{}' is a relativeQuantity; the value is converted with no offset",
            system_.name_of(source), system_.name_of(route.port)));
    }
    const bool is_needed_early =
        to.causality == Causality::structural_parameter || !system_.is_source(source);
    if (from.variability == Variability::constant && !from.start.empty() && is_needed_early) {
        check_kind(name_of(from.type), to, flow.where);
        system_.set_start(route.port, route.conversion({from.start, flow.where}, to));
        return;
    }
    const Affine map = route.conversion.linear;
    system_.add(Drive{.kind = map == Affine{} ? Drive::Kind::wire : Drive::Kind::sum,
                      .target = route.port,
                      .where = flow.where,
                      .terms = {{source, map.factor}},
                      .offset = map.offset,
                      .conversion = {{}, route.conversion.mappings}});
}

void SspNetwork::add_drives(const Connector& source) {
    const Port port = *source.port;
    const Unit& unit = system_.variable(port).unit;
    spread(pass({.unit = unit, .is_difference = unit.relative}, source, {source.onward.front().second.where}),
           [&](const Flow& flow) {
               if (flow.at == &source) return;
               if (flow.at->port) {
                   system_.faults.gather([&] { add_drive(port, flow); });
                   return;
               }
               system_.terminals[flow.at->name].source = flow.route;
               system_.terminals[flow.at->name].source->port = port;
           });
}

void SspNetwork::add_terminal(const Connector& connector) {
    Terminal& terminal = system_.terminals[connector.name];
    terminal.unit = connector.unit.name;
    spread({.at = &connector, .unit = connector.unit}, [&](const Flow& flow) {
        if (flow.at->port) terminal.targets.push_back(flow.route);
    });
}

void SspNetwork::flatten() {
    set_starts();
    for (const auto& [port, connector] : of_fmus_) {
        if (!connector.fed_at && !connector.onward.empty()) add_drives(connector);
    }
    for (const Connector& connector : of_systems_) add_terminal(connector);
}

}  // namespace muwarp::cosim
