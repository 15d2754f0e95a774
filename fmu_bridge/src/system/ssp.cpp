#include <map>
#include <utility>

#include "system/readers.hpp"
#include "system/ssp_bindings.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

/// The children of all of an element's annotations that have this name.
std::vector<Element> annotations_of(const Element& element, std::string_view name) {
    std::vector<Element> found;
    for (const Element& annotation : element.child("Annotations").children("Annotation")) {
        for (const Element& child : annotation.children(name)) found.push_back(child);
    }
    return found;
}

Unit unit_of_connector(const Element& connector, const Units& units) {
    for (const Element& type : connector.children()) {
        if (const std::optional<std::string> name = type.find("unit")) return units[*name];
    }
    return {};
}

/// An instance in a nested system is named SYSTEM.COMPONENT. Inner parameter bindings are applied before
/// outer ones, which therefore win.
class SspReader {
public:
    static constexpr int most_nesting = 32;
    static constexpr int most_systems = 10'000;

    SspReader(Sources& sources, System& system) : sources_(sources), system_(system), network_(system) {}

    void read(const std::filesystem::path& path) {
        const std::filesystem::path extension = path.extension();
        read_file(path, extension == ".ssp" || extension == ".SSP", "", 0);
        network_.flatten();
    }

private:
    void read_file(std::filesystem::path path, bool is_archive, const std::string& prefix, int depth) {
        if (is_archive) {
            const std::string archive = sources_.name(path);
            path = sources_.unpack(path) / "SystemStructure.ssd";
            if (!sources_.exists(path))
                Where{archive}.refuse("the archive has no SystemStructure.ssd at its top");
        }
        const XmlFile xml(sources_.read(path), sources_.name(path));
        const Element root = xml.root("SystemStructureDescription");
        root.allow_only(
            {"System", "Enumerations", "Units", "DefaultExperiment", "Annotations", "MetaData", "Signature"});
        if (!root.child("System")) root.where().refuse("there is no <System>");
        read_system(root.child("System"), prefix,
                    {sources_, system_, network_, path.parent_path(), Units(root.child("Units"))}, depth);
        if (depth == 0) read_experiment(root.child("DefaultExperiment"));
    }

    void read_experiment(const Element& experiment) {
        system_.start = experiment.time("startTime");
        system_.end = experiment.time("stopTime");
        for (const Element& algorithm : annotations_of(experiment, "Algorithm")) {
            algorithm.allow_only({"FixedStepAlgorithm"});
            system_.step = algorithm.child("FixedStepAlgorithm").time("baseStepSize");
            if (system_.step <= Time{})
                algorithm.where().refuse("baseStepSize must be given, and more than 0");
        }
    }

    void read_system(const Element& element, const std::string& prefix, const SspScope& scope, int depth) {
        if (depth > most_nesting || ++systems_ > most_systems)
            element.where().refuse("systems are nested past the limit of {} deep and {} in all", most_nesting,
                                   most_systems);
        element.allow_only({"Connectors", "ElementGeometry", "ParameterBindings", "Elements", "Connections",
                            "SystemGeometry", "GraphicalElements", "SignalDictionaries", "Annotations",
                            "MetaData", "Signature"});
        for (const Element& connector : element.child("Connectors").children("Connector")) {
            const std::string kind = connector.get("kind");
            if (kind == "inout" || kind == "unspecified")
                connector.where().refuse("a connector of the kind '{}' is not supported", kind);
            const bool inward = kind == "input" || kind == "parameter" || kind == "structuralParameter";
            network_.add(
                {prefix + connector.get("name"), {}, unit_of_connector(connector, scope.units), !inward},
                connector.where());
        }
        std::map<std::string, bool> is_fmu;
        element.child("Elements").allow_only({"Component", "System"});
        for (const Element& child : element.child("Elements").children()) {
            const std::string name = child.get("name");
            if (is_fmu.contains(name)) child.where().refuse("two elements are named '{}'", name);
            if (child.name() == "System") read_system(child, prefix + name + '.', scope, depth + 1);
            is_fmu[name] = child.name() == "Component" && read_component(child, prefix + name, scope, depth);
        }
        element.child("Connections").allow_only({"Connection"});
        for (const Element& connection : element.child("Connections").children())
            read_connection(connection, prefix, is_fmu);
        apply_bindings(element, prefix, scope);
    }

    /// Returns whether it is an FMU, rather than a system in another file.
    bool read_component(const Element& element, const std::string& name, const SspScope& scope, int depth) {
        element.allow_only(
            {"Connectors", "ElementGeometry", "ParameterBindings", "Annotations", "MetaData", "Signature"});
        const std::size_t type =
            element
                .choice("type", {"application/x-fmu-sharedlibrary", "application/x-ssp-definition",
                                 "application/x-ssp-package"})
                .value_or(0);
        if (const auto wanted = element.find("implementation");
            wanted && *wanted != "any" && *wanted != "CoSimulation")
            element.where().refuse("the implementation '{}' is not supported, only CoSimulation", *wanted);
        const std::filesystem::path source = sources_.resolve(element, scope.folder);
        if (type == 0) {
            Component component{name, sources_.fmu(source), element.where()};
            for (const Element& hint : annotations_of(element, "StepSizeHint"))
                component.step = hint.time("value");
            read_connectors(element, system_.add(std::move(component)), scope);
        } else {
            read_file(source, type == 2, name + '.', depth + 1);
        }
        apply_bindings(element, name + '.', scope);
        return type == 0;
    }

    void read_connectors(const Element& element, InstanceId id, const SspScope& scope) {
        for (const Element& connector : element.child("Connectors").children("Connector")) {
            const Port port = system_.port(id, connector.get("name"), connector.where());
            const std::string kind = connector.find("kind").value_or("");
            if (kind == "local" || kind == "constant") network_.of(port).outward = true;
            Unit unit = unit_of_connector(connector, scope.units);
            unit.relative = system_.variable(port).unit.relative;
            // The FMU's definition of a unit holds where the system file has none.
            if (!unit.name.empty() &&
                (scope.units.defines(unit.name) || unit.name != system_.variable(port).unit.name))
                network_.of(port).unit = unit;
        }
    }

    /// A connector, and whether values flow from it within the system that `prefix` names.
    std::pair<SspNetwork::Connector*, bool> end_of(const Element& connection, const char* element_attribute,
                                                   const char* connector_attribute, const std::string& prefix,
                                                   const std::map<std::string, bool>& is_fmu) {
        const Where where = connection.where();
        const std::string element = connection.find(element_attribute).value_or("");
        const std::string connector = connection.get(connector_attribute);
        if (!element.empty() && !is_fmu.contains(element))
            where.refuse("there is no instance '{}'{}", element, suggestion(element, is_fmu));
        if (!element.empty() && is_fmu.at(element)) {
            SspNetwork::Connector& found =
                network_.of(system_.port(system_.instance(prefix + element, where), connector, where));
            return {&found, found.outward};
        }
        const std::string name = prefix + (element.empty() ? "" : element + '.') + connector;
        if (!network_.system_connectors().contains(name))
            where.refuse("there is no connector '{}'{}", name,
                         suggestion(name, network_.system_connectors()));
        return {network_.find(name), network_.find(name)->outward != element.empty()};
    }

    void read_connection(const Element& element, const std::string& prefix,
                         const std::map<std::string, bool>& is_fmu) {
        const auto [start, start_gives] = end_of(element, "startElement", "startConnector", prefix, is_fmu);
        const auto [end, end_gives] = end_of(element, "endElement", "endConnector", prefix, is_fmu);
        if (start_gives == end_gives) {
            element.where().refuse(
                "a connection needs one output and one input, but '{}' and '{}' are both {}", start->name,
                end->name, start_gives ? "sources" : "targets");
        }
        SspNetwork::connect(start_gives ? *start : *end, start_gives ? *end : *start,
                            SspTransform::read(element));
    }

    Sources& sources_;
    System& system_;
    SspNetwork network_;
    int systems_ = 0;
};

}  // namespace

void read_ssp(const std::filesystem::path& path, Sources& sources, System& system) {
    SspReader(sources, system).read(path);
}

}  // namespace muwarp::cosim
