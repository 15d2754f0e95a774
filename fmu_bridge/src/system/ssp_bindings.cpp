#include "system/ssp_bindings.hpp"

#include <map>
#include <optional>
#include <utility>
#include <vector>

#include <fmt/format.h>

namespace muwarp::cosim {
namespace {

/// All that a hierarchical name stands for. Names may hold dots, so it may be several variables.
void find_all(const SspElement& element, std::string_view name, const SspScope& scope,
              std::vector<const SspNetwork::Connector*>& found) {
    if (element.is_unread) throw Consequence();
    if (element.instance) {
        const auto& variables = scope.system.description(*element.instance).by_name;
        if (const auto variable = variables.find(name); variable != variables.end())
            found.push_back(&scope.network.of({*element.instance, variable->second}));
        return;
    }
    if (const auto end = element.ends.find(std::string(name)); end != element.ends.end())
        found.push_back(end->second.connector);
    for (std::size_t dot = name.find('.'); dot != std::string_view::npos; dot = name.find('.', dot + 1)) {
        if (const auto child = element.children.find(name.substr(0, dot)); child != element.children.end())
            find_all(*child->second, name.substr(dot + 1), scope, found);
    }
}

class Binding {
public:
    Binding(const Element& binding, const SspElement& owner, const SspScope& scope)
        : scope_(scope),
          owner_(owner),
          own_prefix_(binding.find("prefix").value_or("")),
          sets_(contents_of(binding, binding.child("ParameterValues"), "ParameterSet", set_file_)) {
        const Element mapping = binding.child("ParameterMapping");
        is_mapped_ = static_cast<bool>(mapping);
        if (!is_mapped_) return;
        if (const auto type = mapping.find("type"); type && *type != "application/x-ssp-parameter-mapping")
            mapping.where().refuse("a mapping of the type '{}' is not supported", *type);
        const std::vector<Element> lists = contents_of(mapping, mapping, "ParameterMapping", mapping_file_);
        if (lists.empty())
            mapping.where().refuse("<ParameterMapping> has neither a source nor a mapping within it");
        for (const Element& list : lists) {
            list.allow_only({"MappingEntry", "Annotations", "MetaData", "Signature"});
            for (const Element& entry : list.children("MappingEntry"))
                entries_.emplace(entry.get("source"), entry);
        }
    }

    void apply() const {
        for (const Element& set : sets_) {
            set.allow_only({"Parameters", "Enumerations", "Units", "Annotations", "MetaData", "Signature"});
            const Definitions definitions{Units(set.child("Units")), set.child("Enumerations")};
            set.child("Parameters").allow_only({"Parameter"});
            for (const Element& parameter : set.child("Parameters").children())
                scope_.system.faults.gather([&] { apply(parameter, definitions); });
        }
    }

private:
    struct Definitions {
        Units units;
        Element enumerations;
    };

    /// The roots of parameter sets or mappings, which are within `around` or in the file that `holder` names.
    std::vector<Element> contents_of(const Element& holder, const Element& around, std::string_view name,
                                     std::optional<XmlFile>& file) const {
        const std::string source = holder.find("source").value_or("");
        if (source.empty()) {
            around.allow_only({name, "Annotations"});
            return around.children(name);
        }
        Sources& sources = scope_.sources;
        const bool is_in_component =
            holder.choice("sourceBase", {"SSD", "component"}) == 1 && !owner_.source.empty();
        if (is_in_component && lower_case(owner_.source.extension().string()) != ".ssd") {
            const std::filesystem::path inner = std::filesystem::path(from_uri(source)).lexically_normal();
            if (const std::optional<std::string> bytes = sources.read_within(owner_.source, inner))
                return {file.emplace(*bytes, sources.name(owner_.source / inner)).root(name)};
        }
        const std::filesystem::path path = sources.resolve(
            source, is_in_component ? owner_.source.parent_path() : scope_.folder, holder.where());
        return {file.emplace(sources.read(path), sources.name(path)).root(name)};
    }

    void apply(const Element& parameter, const Definitions& definitions) const {
        const std::string name = own_prefix_ + parameter.get("name");
        if (!is_mapped_) assign(parameter, definitions, name, {parameter.where(), owner_.depth});
        const auto [first, last] = entries_.equal_range(name);
        for (auto entry = first; entry != last; ++entry)
            assign(parameter, definitions, entry->second.get("target"),
                   SspTransform::read(entry->second, owner_.depth));
    }

    // The standard lets a set of parameters hold more than its user needs.
    void assign(const Element& parameter, const Definitions& definitions, const std::string& name,
                const SspTransform& transform) const {
        std::vector<const SspNetwork::Connector*> targets;
        find_all(owner_, name, scope_, targets);
        if (targets.empty()) {
            System& system = scope_.system;
            system.note_unused([&] {
                return transform.where.say("a parameter is not used: {}",
                                           system.unknown(owner_.prefix + name));
            });
            return;
        }
        const SspNetwork::Bound bound = read_value(parameter, definitions, transform);
        for (const SspNetwork::Connector* target : targets) scope_.network.bind(*target, bound);
    }

    [[nodiscard]] SspNetwork::Bound read_value(const Element& parameter, const Definitions& definitions,
                                               const SspTransform& transform) const {
        std::vector<Element> values = parameter.children();
        std::erase_if(values, [](const Element& each) {
            return each.name() == "Annotations" || each.name() == "Dimension" || each.name() == "MetaData" ||
                   each.name() == "Signature";
        });
        if (values.size() != 1) parameter.where().refuse("<Parameter> must hold one value, such as <Real>");
        const Element& value = values.front();
        Literal literal{{}, value.where()};
        for (const Element& element : value.children("Value"))
            literal.elements.push_back(element.get("value"));
        if (literal.elements.empty()) literal.elements.push_back(value.get("value"));

        Conversion::Mapping items;
        for (const Element& enumeration : definitions.enumerations.children("Enumeration")) {
            if (enumeration.find("name") != value.find("name")) continue;
            for (const Element& item : enumeration.children("Item"))
                items.emplace_back(item.get("name"), item.get("value"));
        }
        const std::string unit = value.find("unit").value_or("");
        return {std::string(value.name()), literal,
                definitions.units.defines(unit) ? definitions.units[unit] : scope_.units[unit], items,
                transform};
    }

    const SspScope& scope_;
    const SspElement& owner_;
    std::string own_prefix_;
    std::optional<XmlFile> set_file_;
    std::optional<XmlFile> mapping_file_;
    std::vector<Element> sets_;
    /// Then only what the mapping names is applied.
    bool is_mapped_;
    std::multimap<std::string, Element> entries_;
};

}  // namespace

void apply_bindings(const Element& xml, const SspElement& owner, const SspScope& scope) {
    const auto apply = [&](const Element& binding) {
        if (binding.name() != "ParameterBinding") binding.refuse_as_unsupported();
        binding.allow_only({"ParameterValues", "ParameterMapping", "Annotations", "MetaData", "Signature"});
        if (const auto type = binding.find("type"); type && *type != "application/x-ssp-parameter-set")
            binding.where().refuse("parameters of the type '{}' are not supported", *type);
        Binding(binding, owner, scope).apply();
    };
    // The standard allows one list, but OMSimulator has written several.
    for (const Element& list : xml.children("ParameterBindings")) {
        for (const Element& binding : list.children()) scope.system.faults.gather([&] { apply(binding); });
    }
}

}  // namespace muwarp::cosim
