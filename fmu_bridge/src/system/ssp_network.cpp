#include "system/ssp_network.hpp"

#include <utility>

#include <fmt/format.h>

#include "import/value_text.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {

SspTransform SspTransform::read(const Element& element) {
    element.allow_only({"LinearTransformation", "ConnectionGeometry", "Annotations"});
    for (const char* attribute : {"startIndices", "endIndices"}) {
        if (element.find(attribute))
            element.where().refuse("{} is not supported; connect whole arrays", attribute);
    }
    const Element linear = element.child("LinearTransformation");
    return {element.where(),
            !element.flag("suppressUnitConversion"),
            {linear.number("factor", 1.0), linear.number("offset", 0.0)}};
}

SspNetwork::Connector& SspNetwork::of(Port port) {
    return of_fmus_
        .try_emplace(port, Connector{system_.name_of(port), port, system_.variable(port).unit,
                                     system_.is_source(port)})
        .first->second;
}

void SspNetwork::add(Connector connector, const Where& where) {
    const std::string name = connector.name;
    if (!of_systems_.emplace(name, std::move(connector)).second)
        where.refuse("two connectors are named '{}'", name);
}

SspNetwork::Connector* SspNetwork::find(const std::string& name) {
    if (const auto found = of_systems_.find(name); found != of_systems_.end()) return &found->second;
    const std::optional<Port> port = system_.find(name);
    return port ? &of(*port) : nullptr;
}

void SspNetwork::connect(Connector& from, Connector& to, const SspTransform& transform) {
    if (to.fed_at)
        transform.where.refuse("the input '{}' has two sources; the other is at {}", to.name,
                               to.fed_at->text());
    to.fed_at = transform.where;
    from.onward.emplace_back(&to, transform);
}

// A connector with no unit passes on the one that reaches it.
void SspNetwork::convert(Flow& flow, const Unit& to, bool converts) {
    if (to.name.empty() && converts) return;
    const Unit from = std::exchange(flow.unit, to);
    if (from.name.empty() || !converts) return;
    const std::string both =
        fmt::format("a value in {} reaches '{}', which is in {}", from.name, flow.at->name, to.name);
    if (!from.base || !to.base) {
        if (from.name != to.name)
            system_.warnings.push_back(
                flow.where.say("{}; it is not converted, for lack of a definition", both));
        return;
    }
    const std::optional<Affine> map = conversion(from, to);
    if (!map) flow.where.refuse("unit mismatch: {}", both);
    flow.map = flow.map.then(*map);
}

SspNetwork::Flow SspNetwork::pass(Flow flow, const Connector& to, const SspTransform& transform) {
    flow.at = &to;
    flow.where = transform.where;
    convert(flow, to.unit, transform.converts);
    flow.map = flow.map.then(transform.linear);
    return flow;
}

// Each connector has one source, so the only possible loop is back to the first.
void SspNetwork::spread(const Flow& first, const std::function<void(Port, const Flow&)>& arrive) {
    for (std::vector<Flow> open{first}; !open.empty();) {
        Flow flow = std::move(open.back());
        open.pop_back();
        for (const auto& [next, transform] : flow.at->onward) {
            if (next == first.at) transform.where.refuse("the connector '{}' is its own source", next->name);
            open.push_back(pass(flow, *next, transform));
        }
        if (!flow.at->port) continue;
        convert(flow, system_.variable(*flow.at->port).unit, true);
        arrive(*flow.at->port, flow);
    }
}

void SspNetwork::bind(const Connector& connector, const Bound& bound) {
    bindings_.emplace_back(&connector, bound);
}

void SspNetwork::apply(const Connector& connector, const Bound& bound) {
    const Literal& value = bound.value;
    spread(pass({nullptr, bound.unit, {}, {}}, connector, bound.transform), [&](Port port, const Flow& flow) {
        // An output's start value is its own; its connections take over from there.
        if (connector.port && port != *connector.port) return;
        const Variable& variable = system_.variable(port);
        check_kind(bound.kind, variable, value.where);
        Literal start{value.elements.size() == 1 ? elements_in(value.elements[0], variable) : value.elements,
                      value.where};
        for (std::string& element : start.elements) {
            if (flow.map == Affine{}) break;
            const std::optional<double> number = parse_number<double>(element);
            if (!number || !is_real(variable.type))
                value.where.refuse("'{}' is transformed, but is not a real number", element);
            element = fmt::to_string(flow.map(*number));
        }
        system_.set_start(port, std::move(start));
    });
}

void SspNetwork::flatten() {
    for (const auto& [connector, bound] : bindings_) apply(*connector, bound);
    for (const auto& entry : of_fmus_) {
        const Port source = entry.first;
        if (!entry.second.outward || entry.second.onward.empty()) continue;
        const SspTransform within{entry.second.onward.front().second.where};
        spread(pass({nullptr, system_.variable(source).unit, {}, {}}, entry.second, within),
               [&](Port port, const Flow& flow) {
                   if (port == source) return;
                   system_.add(Drive{flow.map == Affine{} ? Drive::Kind::wire : Drive::Kind::sum,
                                     port,
                                     flow.where,
                                     {{source, flow.map.factor}},
                                     flow.map.offset});
               });
    }
}

}  // namespace muwarp::cosim
