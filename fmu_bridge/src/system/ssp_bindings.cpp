#include "system/ssp_bindings.hpp"

#include <map>
#include <optional>
#include <vector>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

/// The root of a parameter set or mapping, which is inline or in the file that `holder` names.
Element contents_of(const Element& holder, Element inline_root, std::string_view name, const SspScope& scope,
                    std::optional<XmlFile>& file) {
    if (!holder.find("source")) {
        if (!inline_root) holder.where().refuse("<{}> has neither a source nor a <{}>", holder.name(), name);
        return inline_root;
    }
    if (holder.find("sourceBase") == "component")
        holder.where().refuse("sourceBase=\"component\" is not supported");
    const std::filesystem::path path = scope.sources.resolve(holder, scope.folder);
    return file.emplace(scope.sources.read(path), scope.sources.name(path)).root(name);
}

class Binding {
public:
    Binding(const Element& binding, std::string prefix, const SspScope& scope)
        : scope_(scope),
          prefix_(std::move(prefix)),
          own_prefix_(binding.find("prefix").value_or("")),
          set_(contents_of(binding, binding.child("ParameterValues").child("ParameterSet"), "ParameterSet",
                           scope, set_file_)),
          units_(set_.child("Units")) {
        const Element mapping = binding.child("ParameterMapping");
        is_mapped_ = static_cast<bool>(mapping);
        if (!is_mapped_) return;
        const Element entries =
            contents_of(mapping, mapping.child("ParameterMapping"), "ParameterMapping", scope, mapping_file_);
        entries.allow_only({"MappingEntry", "Annotations", "MetaData", "Signature"});
        for (const Element& entry : entries.children("MappingEntry"))
            entries_.emplace(entry.get("source"), entry);
    }

    void apply() const {
        set_.child("Parameters").allow_only({"Parameter"});
        for (const Element& parameter : set_.child("Parameters").children()) {
            const std::string name = own_prefix_ + parameter.get("name");
            const auto [first, last] = entries_.equal_range(name);
            if (!is_mapped_) assign(parameter, name, {parameter.where()}, set_file_.has_value());
            for (auto entry = first; entry != last; ++entry)
                assign(parameter, entry->second.get("target"), SspTransform::read(entry->second), false);
        }
    }

private:
    /// The standard lets a file of parameters hold more than its user needs. Such a name is `optional`.
    void assign(const Element& parameter, const std::string& name, const SspTransform& transform,
                bool optional) const {
        const SspNetwork::Connector* const target = scope_.network.find(prefix_ + name);
        if (target == nullptr) {
            std::vector<std::string>& warnings = scope_.system.warnings;
            const bool is_shown = !optional || warnings.size() < System::most_warnings;
            const std::string cause =
                transform.where.say("{}", is_shown ? scope_.system.unknown(prefix_ + name) : name);
            if (!optional) throw InputError(cause);
            warnings.push_back(cause + " The parameter is not used.");
            return;
        }
        std::vector<Element> values = parameter.children();
        std::erase_if(values, [](const Element& each) {
            return each.name() == "Annotations" || each.name() == "Dimension";
        });
        if (values.size() != 1) parameter.where().refuse("<Parameter> must hold one value, such as <Real>");
        const Element& value = values.front();
        Literal literal{{}, value.where()};
        for (const Element& element : value.children("Value"))
            literal.elements.push_back(element.get("value"));
        if (literal.elements.empty()) literal.elements.push_back(value.get("value"));
        const std::string unit = value.find("unit").value_or("");
        scope_.network.bind(*target, {std::string(value.name()), literal,
                                      units_.defines(unit) ? units_[unit] : scope_.units[unit], transform});
    }

    const SspScope& scope_;
    std::string prefix_;
    std::string own_prefix_;
    std::optional<XmlFile> set_file_;
    std::optional<XmlFile> mapping_file_;
    Element set_;
    Units units_;
    /// Then only what the mapping names is applied.
    bool is_mapped_;
    std::multimap<std::string, Element> entries_;
};

}  // namespace

void apply_bindings(const Element& owner, const std::string& prefix, const SspScope& scope) {
    owner.child("ParameterBindings").allow_only({"ParameterBinding"});
    for (const Element& binding : owner.child("ParameterBindings").children()) {
        binding.allow_only({"ParameterValues", "ParameterMapping", "Annotations", "MetaData", "Signature"});
        if (const auto type = binding.find("type"); type && *type != "application/x-ssp-parameter-set")
            binding.where().refuse("parameters of the type '{}' are not supported", *type);
        Binding(binding, prefix, scope).apply();
    }
}

}  // namespace muwarp::cosim
