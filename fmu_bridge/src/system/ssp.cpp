#include <map>
#include <utility>

#include <fmt/format.h>

#include "system/readers.hpp"
#include "system/ssp_annotations.hpp"
#include "system/ssp_bindings.hpp"
#include "system/ssp_connections.hpp"

namespace muwarp::cosim {
namespace {

std::optional<Interface> interface_of(const Element& component) {
    const std::string wanted = component.find("implementation").value_or("any");
    if (wanted == "any") return std::nullopt;
    if (wanted != "CoSimulation" && wanted != "ModelExchange")
        component.where().refuse(
            "the implementation '{}' is not supported, only CoSimulation and ModelExchange", wanted);
    return wanted == "CoSimulation" ? Interface::co_simulation : Interface::model_exchange;
}

std::optional<Element> system_with_id(const Element& system, const std::string& id) {
    if (system.find("id") == id) return system;
    for (const Element& inner : system.child("Elements").children("System")) {
        if (const std::optional<Element> found = system_with_id(inner, id)) return found;
    }
    return std::nullopt;
}

/// An instance in a nested system is named SYSTEM.COMPONENT.
class SspReader {
public:
    static constexpr int most_nesting = 32;
    static constexpr int most_systems = 10'000;

    SspReader(Sources& sources, System& system)
        : sources_(sources), system_(system), network_(system), annotations_(system) {}

    void read(const std::filesystem::path& path) {
        SspElement top;
        const bool is_archive = lower_case(path.extension().string()) == ".ssp";
        system_.faults.gather([&] { read_file(is_archive ? file_in(path, "") : path, top, {}); });
        network_.flatten();
        system_.raise_faults();
    }

private:
    /// What a system hands down to those within it.
    struct Around {
        SspSteps steps{};
        const SspDictionaries* dictionaries = nullptr;
    };

    std::filesystem::path file_in(const std::filesystem::path& archive, const std::string& variant) {
        const std::filesystem::path name = variant.empty() ? "SystemStructure.ssd" : from_uri(variant);
        const std::filesystem::path path = sources_.unpack(archive) / name.filename();
        if (!sources_.exists(path))
            Where{sources_.name(archive)}.refuse("the archive has no {} at its top", name.string());
        return path;
    }

    void read_file(const std::filesystem::path& path, SspElement& into, Around around) {
        const XmlFile xml(sources_.read(path), sources_.name(path));
        const Element root = xml.root("SystemStructureDescription");
        root.allow_only(
            {"System", "Enumerations", "Units", "DefaultExperiment", "Annotations", "MetaData", "Signature"});
        if (!root.child("System")) root.where().refuse("there is no <System>");
        const Element experiment = root.child("DefaultExperiment");
        SspSteps overall;
        if (into.depth == 0) {
            annotations_.read(root, overall);
            annotations_.read(experiment, overall);
            around.steps.longest = overall.longest;
        }
        read_system(root.child("System"), into,
                    {sources_, system_, network_, path.parent_path(), root, Units(root.child("Units"))},
                    around);
        if (into.depth > 0) return;
        if (overall.fixed) system_.step = overall.fixed;
        system_.start = experiment.time("startTime");
        system_.end = experiment.time("stopTime");
    }

    void read_system(const Element& xml, SspElement& into, const SspScope& scope, Around around) {
        if (into.depth > most_nesting || ++systems_ > most_systems)
            xml.where().refuse("systems are nested past the limit of {} deep and {} in all", most_nesting,
                               most_systems);
        xml.allow_only({"Connectors", "ElementGeometry", "ParameterBindings", "Elements", "Connections",
                        "SystemGeometry", "GraphicalElements", "SignalDictionaries", "SimulationInformation",
                        "Annotations", "MetaData", "Signature"});
        annotations_.read(xml, around.steps);
        if (into.depth == 0) system_.step = std::exchange(around.steps.fixed, std::nullopt);
        const SspDictionaries dictionaries(xml, into.prefix, scope, around.dictionaries);
        around.dictionaries = &dictionaries;
        read_own_connectors(xml, into, scope);
        for (const Element& child : xml.child("Elements").children())
            system_.faults.gather([&] { read_element(child, into, scope, around); });
        for (const Element& connection : xml.child("Connections").children())
            system_.faults.gather([&] { read_connection(connection, into, scope); });
        apply_bindings(xml, into, scope);
    }

    void read_element(const Element& xml, SspElement& parent, const SspScope& scope, const Around& around) {
        const std::string name = xml.get("name");
        if (name.empty()) xml.where().refuse("an element has no name");
        if (parent.children.contains(name)) xml.where().refuse("two elements are named '{}'", name);
        SspElement& element = *(parent.children[name] = std::make_unique<SspElement>());
        element.prefix = parent.prefix + name + '.';
        element.depth = parent.depth + 1;
        try {
            if (xml.name() == "System") {
                read_system(xml, element, scope, around);
            } else if (xml.name() == "Component") {
                read_component(xml, element, scope, around);
            } else if (xml.name() == "SignalDictionaryReference") {
                around.dictionaries->read_reference(xml, element);
                apply_bindings(xml, element, scope);
            } else {
                xml.refuse_as_unsupported();
            }
        } catch (const InputError&) {
            element.is_unread = true;
            throw;
        }
    }

    void read_component(const Element& xml, SspElement& into, const SspScope& scope, Around around) {
        xml.allow_only({"Connectors", "ElementGeometry", "ParameterBindings", "SimulationInformation",
                        "Annotations", "MetaData", "Signature"});
        annotations_.read(xml, around.steps);
        if (const std::optional<std::string> source = xml.find("source")) {
            read_source(xml, *source, into, scope, around);
        } else {
            system_.warnings.push_back(
                xml.where().say("'{}' has no source, so nothing passes through it", xml.get("name")));
            read_own_connectors(xml, into, scope);
        }
        apply_bindings(xml, into, scope);
    }

    void read_source(const Element& xml, const std::string& source, SspElement& into, const SspScope& scope,
                     const Around& around) {
        const Where where = xml.where();
        if (source.starts_with('#')) {
            const std::optional<Element> system =
                system_with_id(scope.root.child("System"), source.substr(1));
            if (!system) where.refuse("no system in this file has the id '{}'", source.substr(1));
            read_system(*system, into, scope, around);
            adopt_units(xml, into, scope);
            return;
        }
        const std::optional<std::size_t> type = xml.choice(
            "type",
            {"application/x-fmu-sharedlibrary", "application/x-ssp-definition", "application/x-ssp-package"});
        const std::size_t fragment = lower_case(source).find(".ssp#");
        const bool has_variant = fragment != std::string::npos;
        into.source =
            sources_.resolve(has_variant ? source.substr(0, fragment + 4) : source, scope.folder, where);
        const std::string extension = lower_case(into.source.extension().string());
        if (type == 2 || extension == ".ssp") {
            read_file(file_in(into.source, has_variant ? source.substr(fragment + 5) : ""), into, around);
        } else if (type == 1 || extension == ".ssd") {
            read_file(into.source, into, around);
        } else {
            into.instance = system_.add(Component{.name = free_name(into),
                                                  .package = sources_.fmu(into.source, interface_of(xml)),
                                                  .where = where,
                                                  .step = around.steps.fixed,
                                                  .longest_step = around.steps.longest});
            read_fmu_connectors(xml, into, scope);
            return;
        }
        adopt_units(xml, into, scope);
    }

    /// Names may hold dots, so two elements in different places may come to the same one.
    std::string free_name(const SspElement& element) {
        const std::string name = element.prefix.substr(0, element.prefix.size() - 1);
        const int uses = ++name_uses_[name];
        return uses == 1 ? name : fmt::format("{}#{}", name, uses);
    }

    Sources& sources_;
    System& system_;
    SspNetwork network_;
    SspAnnotations annotations_;
    std::map<std::string, int> name_uses_;
    int systems_ = 0;
};

}  // namespace

void read_ssp(const std::filesystem::path& path, Sources& sources, System& system) {
    SspReader(sources, system).read(path);
}

}  // namespace muwarp::cosim
