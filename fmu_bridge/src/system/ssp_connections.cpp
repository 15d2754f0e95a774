#include "system/ssp_connections.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include <fmt/format.h>

namespace muwarp::cosim {
namespace {

using Way = SspElement::Way;

std::vector<Element> connectors_of(const Element& xml) {
    return xml.child("Connectors").children("Connector");
}

Unit unit_of_connector(const Element& connector, const Units& units) {
    for (const Element& type : connector.children()) {
        if (const std::optional<std::string> name = type.find("unit")) return units[*name];
    }
    return {};
}

Way way_of_kind(const std::string& kind) {
    if (kind == "inout" || kind == "unspecified") return Way::either;
    return kind == "input" || kind == "parameter" || kind == "structuralParameter" ? Way::in : Way::out;
}

Way way_of_variable(Port port, const System& system) {
    if (system.is_source(port)) return Way::out;
    if (system.is_target(port) || system.variable(port).causality == Causality::structural_parameter)
        return Way::in;
    return system.is_target(system.driven_as(port)) ? Way::either : Way::out;
}

Way opposite(Way way) {
    if (way == Way::either) return way;
    return way == Way::in ? Way::out : Way::in;
}

/// As `system` sees it from within.
SspElement::End end_of(const Element& connection, const char* element_attribute,
                       const char* connector_attribute, const SspElement& system, const SspScope& scope) {
    const Where where = connection.where();
    const std::string owner = connection.find(element_attribute).value_or("");
    const std::string name = connection.get(connector_attribute);
    if (!owner.empty() && !system.children.contains(owner))
        where.refuse("there is no instance '{}'{}", owner, suggestion(owner, system.children));
    const SspElement& element = owner.empty() ? system : *system.children.at(owner);
    if (element.is_unread) throw Consequence();
    if (const auto found = element.ends.find(name); found != element.ends.end())
        return {found->second.connector, owner.empty() ? opposite(found->second.way) : found->second.way};
    if (!element.instance)
        where.refuse("there is no connector '{}{}'{}", element.prefix, name, suggestion(name, element.ends));
    const Port port = scope.system.port(*element.instance, name, where);
    return {&scope.network.of(port), way_of_variable(port, scope.system)};
}

}  // namespace

void read_own_connectors(const Element& xml, SspElement& into, const SspScope& scope) {
    for (const Element& connector : connectors_of(xml)) {
        const std::string name = connector.get("name");
        if (into.ends.contains(name))
            connector.where().refuse("two connectors are named '{}{}'", into.prefix, name);
        into.ends[name] = {&scope.network.add(into.prefix + name, unit_of_connector(connector, scope.units)),
                           way_of_kind(connector.get("kind"))};
    }
}

// One that matches no variable matters only if a connection uses it, which is then refused.
void read_fmu_connectors(const Element& xml, SspElement& into, const SspScope& scope) {
    System& system = scope.system;
    const auto& variables = system.description(*into.instance).by_name;
    std::vector<std::string> unused;
    for (const Element& connector : connectors_of(xml)) {
        const std::string name = connector.get("name");
        if (!variables.contains(name)) {
            unused.push_back(name);
            continue;
        }
        const Port port{*into.instance, variables.at(name)};
        const std::string kind = connector.find("kind").value_or("");
        if ((kind == "local" || kind == "constant") &&
            system.variable(port).causality == Causality::parameter)
            into.ends[name] = {&scope.network.of(port), Way::out};
        const Unit unit = unit_of_connector(connector, scope.units);
        // The FMU's definition of a unit holds where the system file has none.
        if (!unit.name.empty() && (unit.is_defined || unit.name != system.variable(port).unit.name))
            scope.network.of(port).unit = unit;
    }
    if (unused.empty()) return;
    system.note_unused([&] {
        const std::size_t shown = std::min<std::size_t>(unused.size(), 3);
        return xml.where().say(
            "connectors of '{}' that match no variable are not used: '{}'{}",
            system.components()[*into.instance].name, fmt::join(std::span(unused).first(shown), "', '"),
            unused.size() > shown ? fmt::format(" and {} more", unused.size() - shown) : "");
    });
}

void adopt_units(const Element& xml, const SspElement& system, const SspScope& scope) {
    for (const Element& connector : connectors_of(xml)) {
        const auto end = system.ends.find(connector.get("name"));
        if (end != system.ends.end() && end->second.connector->unit.name.empty())
            end->second.connector->unit = unit_of_connector(connector, scope.units);
    }
}

// Start and end tell the direction only where neither connector does.
void read_connection(const Element& xml, const SspElement& system, const SspScope& scope) {
    if (xml.name() != "Connection") xml.refuse_as_unsupported();
    SspElement::End from = end_of(xml, "startElement", "startConnector", system, scope);
    SspElement::End to = end_of(xml, "endElement", "endConnector", system, scope);
    if (from.way == to.way && from.way != Way::either) {
        xml.where().refuse("a connection needs one output and one input, but '{}' and '{}' are both {}",
                           from.connector->name, to.connector->name,
                           from.way == Way::out ? "sources" : "targets");
    }
    if (from.way == Way::in || to.way == Way::out) std::swap(from, to);
    scope.network.connect(*from.connector, *to.connector, SspTransform::read(xml, system.depth));
}

SspDictionaries::SspDictionaries(const Element& system, const std::string& prefix, const SspScope& scope,
                                 const SspDictionaries* outer)
    : outer_(outer) {
    for (const Element& dictionary : system.child("SignalDictionaries").children("SignalDictionary")) {
        const std::string name = dictionary.get("name");
        std::optional<XmlFile> file;
        if (const std::string source = dictionary.find("source").value_or(""); !source.empty()) {
            const std::filesystem::path path =
                scope.sources.resolve(source, scope.folder, dictionary.where());
            file.emplace(scope.sources.read(path), scope.sources.name(path));
        }
        const Element root = file ? file->root("SignalDictionary") : dictionary.child("SignalDictionary");
        const Units units = root.child("Units") ? Units(root.child("Units")) : scope.units;
        auto& entries = entries_[name];
        for (const Element& entry : root.children("DictionaryEntry")) {
            entries[entry.get("name")] = &scope.network.add(
                fmt::format("{}{}.{}", prefix, name, entry.get("name")), unit_of_connector(entry, units));
        }
    }
}

void SspDictionaries::read_reference(const Element& xml, SspElement& into) const {
    const std::string name = xml.get("dictionary");
    const SspDictionaries* holder = this;
    while (holder != nullptr && !holder->entries_.contains(name)) holder = holder->outer_;
    if (holder == nullptr)
        xml.where().refuse("there is no signal dictionary '{}'{}", name, suggestion(name, entries_));
    for (const auto& [entry, connector] : holder->entries_.at(name))
        into.ends[entry] = {connector, Way::either};
    for (const Element& connector : connectors_of(xml)) {
        if (const auto end = into.ends.find(connector.get("name")); end != into.ends.end())
            end->second.way = way_of_kind(connector.get("kind"));
    }
}

}  // namespace muwarp::cosim
