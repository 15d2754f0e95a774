#include "description/description.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

std::optional<Type> type_named(std::string_view name, int version) {
    if (version < 3 && name == "Real") return Type::float64;
    if (version < 3 && name == "Integer") return Type::int32;
    for (int number = 0; number <= static_cast<int>(Type::clock); ++number) {
        const auto type = static_cast<Type>(number);
        const bool is_old = type == Type::boolean || type == Type::string || type == Type::enumeration;
        if (name_of(type) == name && (version == 3 || is_old)) return type;
    }
    return std::nullopt;
}

/// For what a run can do without, so that an exporter's slip in it refuses nothing.
template <class Number>
std::optional<Number> hint(const Element& element, const char* attribute) {
    return parse_number<Number>(element.find(attribute).value_or(""));
}

bool claims(const Element& element, const char* attribute) {
    return parse_boolean(element.find(attribute).value_or("")).value_or(false);
}

std::optional<double> if_positive(std::optional<double> number) {
    return number && std::isfinite(*number) && *number > 0 ? number : std::nullopt;
}

class DescriptionReader {
public:
    explicit DescriptionReader(const Element& root) : root_(root), units_(root.child("UnitDefinitions")) {}

    Description read(std::optional<Interface> wanted) {
        read_interface(wanted);
        read_capabilities();
        read_experiment();
        read_types();
        const std::vector<Element> elements = root_.child("ModelVariables").children();
        for (const Element& element : elements) read_variable(element);
        for (VariableId id = 0; id < elements.size(); ++id) link(elements[id], result_.variables[id]);
        for (const Element& output : listed("Outputs", "Output")) read_output(output);
        for (const Element& unknown : listed("InitialUnknowns", "InitialUnknown"))
            read_initial_unknown(unknown);
        if (result_.is_model_exchange()) read_equations();
        return std::move(result_);
    }

private:
    struct DeclaredType {
        Element attributes;
        std::shared_ptr<const EnumerationItems> items;
    };

    [[nodiscard]] Element element_of(Interface interface) const {
        const bool is_exchange = interface == Interface::model_exchange;
        if (result_.version > 1) return root_.child(is_exchange ? "ModelExchange" : "CoSimulation");
        const Element implementation = root_.child("Implementation");
        if (is_exchange && !implementation) return root_;
        if (is_exchange) return root_.child("ModelExchange");
        const Element alone = implementation.child("CoSimulation_StandAlone");
        return alone ? alone : implementation.child("CoSimulation_Tool");
    }

    void read_interface(std::optional<Interface> wanted) {
        const std::string version(trimmed(root_.get("fmiVersion")));
        for (const int major : {1, 2, 3}) {
            if (version.starts_with(std::to_string(major) + '.')) result_.version = major;
        }
        if (result_.version == 0)
            root_.where().refuse("FMI version '{}' is not supported, only 1, 2 and 3", version);
        const bool steps = static_cast<bool>(element_of(Interface::co_simulation));
        const bool exchanges = static_cast<bool>(element_of(Interface::model_exchange));
        if (!steps && !exchanges) {
            root_.where().refuse("this FMU is for {}; export it for Co-Simulation or Model Exchange",
                                 root_.child("ScheduledExecution")
                                     ? "Scheduled Execution, which cannot be run"
                                     : "no interface");
        }
        const Interface usual = steps ? Interface::co_simulation : Interface::model_exchange;
        result_.interface = wanted.value_or(usual);
        result_.has_both_interfaces = steps && exchanges;
        const Element interface = element_of(result_.interface);
        if (!interface) {
            root_.where().refuse("{} is asked for, but this FMU is only for {}", name_of(result_.interface),
                                 name_of(usual));
        }
        result_.model_name = root_.get("modelName");
        result_.identifier = (result_.version == 1 ? root_ : interface).get("modelIdentifier");
        if (result_.identifier.empty() || result_.identifier.find_first_of("/\\") != std::string::npos)
            interface.where().refuse("'{}' cannot be a model identifier", result_.identifier);
        result_.token = root_.get(result_.version == 3 ? "instantiationToken" : "guid");
        result_.tool = root_.find("generationTool").value_or("");
        for (const Element& file : interface.child("SourceFiles").children("File")) {
            if (const std::optional<std::string> name = file.find("name"))
                result_.source_files.push_back(*name);
        }
        for (const Element& category : root_.child("LogCategories").children("Category")) {
            if (const std::optional<std::string> name = category.find("name"))
                result_.log_categories.push_back(*name);
        }
    }

    void read_capabilities() {
        const Element interface = element_of(result_.interface);
        const Element flags = result_.version == 1 ? interface.child("Capabilities") : interface;
        const bool is_exchange = result_.is_model_exchange();
        result_.variable_step = is_exchange || flags.flag("canHandleVariableCommunicationStepSize");
        result_.once_per_process = claims(flags, "canBeInstantiatedOnlyOncePerProcess");
        result_.needs_tool = claims(flags, "needsExecutionTool") || interface.name() == "CoSimulation_Tool";
        result_.directional_derivatives =
            claims(flags, "providesDirectionalDerivative") || claims(flags, "providesDirectionalDerivatives");
        result_.interpolates_inputs = claims(flags, "canInterpolateInputs");
        result_.intermediate_update = claims(flags, "providesIntermediateUpdate");
        result_.output_derivative_order = hint<std::uint32_t>(flags, "maxOutputDerivativeOrder").value_or(0);
        result_.needs_completed_step =
            is_exchange && (result_.version == 3 ? claims(flags, "needsCompletedIntegratorStep")
                                                 : !claims(flags, "completedIntegratorStepNotNeeded"));
        if (result_.version == 1) return;
        result_.saves_state = flags.flag("canGetAndSetFMUstate") || flags.flag("canGetAndSetFMUState");
        result_.serializes_state =
            result_.saves_state && (flags.flag("canSerializeFMUstate") || flags.flag("canSerializeFMUState"));
        result_.event_mode = result_.version == 3 && (is_exchange || flags.flag("hasEventMode"));
    }

    // Exporters write a step of 0 or a stop of 1e300 for none.
    void read_experiment() {
        const auto time = [](const Element& element, const char* attribute) {
            return std::abs(element.number(attribute, 0.0)) < 1e15 ? element.time(attribute) : std::nullopt;
        };
        const Element experiment = root_.child("DefaultExperiment");
        result_.start = time(experiment, "startTime");
        result_.stop = time(experiment, "stopTime");
        result_.tolerance = if_positive(hint<double>(experiment, "tolerance"));
        for (const auto step :
             {time(element_of(result_.interface), "fixedInternalStepSize"), time(experiment, "stepSize")}) {
            if (step > Time{}) result_.step = step;
        }
    }

    void read_types() {
        for (const Element& type : root_.child("TypeDefinitions").children()) {
            const std::vector<Element> inner = type.children();
            const Element attributes = result_.version == 3 || inner.empty() ? type : inner.front();
            auto items = std::make_shared<EnumerationItems>();
            std::int64_t position = 0;
            for (const Element& item : attributes.children("Item"))
                items->emplace(item.get("name"), item.number("value", ++position));
            types_.emplace(type.get("name"), DeclaredType{attributes, std::move(items)});
        }
    }

    void read_variable(const Element& element) {
        const auto id = static_cast<VariableId>(result_.variables.size());
        Variable& variable = result_.variables.emplace_back();
        variable.name = element.get("name");
        variable.description = element.find("description").value_or("");
        variable.reference = element.number<abi::Reference>("valueReference");
        if (variable.name.empty()) element.where().refuse("a variable has no name");
        // The standard forbids it, but FMUs in use do have a name twice.
        while (!result_.by_name.emplace(variable.name, id).second)
            variable.name += fmt::format("#{}", id + 1);
        for (const Element& alias : element.children("Alias")) result_.by_name.emplace(alias.get("name"), id);
        by_reference_.emplace(variable.reference, id);

        const std::vector<Element> holders = result_.version == 3 ? std::vector{element} : element.children();
        const auto typed = std::ranges::find_if(holders, [this](const Element& each) {
            return type_named(each.name(), result_.version).has_value();
        });
        if (typed == holders.end())
            element.where().refuse("the variable '{}' has no known type", variable.name);
        variable.type = *type_named(typed->name(), result_.version);
        read_attributes(*typed, variable);
        if (result_.version < 3) note_alias(id);
        if (result_.version == 1) {
            read_first_role(element, variable);
            return;
        }
        read_role(element, variable);
    }

    // FMI 1 marks a variable that has no reference by the largest number.
    void note_alias(VariableId id) {
        Variable& variable = result_.variables[id];
        if (result_.version == 1 && variable.reference == UINT32_MAX) return;
        const Type base = variable.type == Type::enumeration ? Type::int32 : variable.type;
        const auto [first, is_new] = by_storage_.emplace(std::pair(base, variable.reference), id);
        if (!is_new) variable.alias_of = first->second;
    }

    void read_attributes(const Element& element, Variable& variable) {
        const auto declared = types_.find(element.find("declaredType").value_or(""));
        const auto holder = [&](const char* attribute) {
            return element.find(attribute) || declared == types_.end() ? element
                                                                       : declared->second.attributes;
        };
        variable.unit = units_[holder("unit").find("unit").value_or("")];
        variable.unit.relative = holder("relativeQuantity").flag("relativeQuantity");
        variable.nominal = if_positive(std::abs(hint<double>(holder("nominal"), "nominal").value_or(0)));
        variable.min = hint<double>(holder("min"), "min");
        variable.max = hint<double>(holder("max"), "max");
        variable.intermediate_update = claims(element, "intermediateUpdate");
        if (declared != types_.end()) variable.items = declared->second.items;
        for (const Element& start : element.children("Start")) variable.start.push_back(start.get("value"));
        if (const std::optional<std::string> start = element.find("start"); start && is_text(variable.type)) {
            variable.start = {*start};
        } else if (start) {
            for (const std::string_view word : split_words(*start)) variable.start.emplace_back(word);
        }
        if (variable.type != Type::clock) return;
        variable.clock_kind =
            static_cast<ClockKind>(holder("intervalVariability")
                                       .choice("intervalVariability", {"constant", "fixed", "tunable",
                                                                       "changing", "countdown", "triggered"})
                                       .value_or(static_cast<std::size_t>(ClockKind::triggered)));
        const auto seconds = [&](const char* decimal, const char* counter) -> std::optional<double> {
            if (holder(decimal).find(decimal)) return holder(decimal).number<double>(decimal);
            if (!holder(counter).find(counter) || !holder("resolution").find("resolution"))
                return std::nullopt;
            return holder(counter).number<double>(counter) /
                   holder("resolution").number<double>("resolution");
        };
        variable.interval = seconds("intervalDecimal", "intervalCounter");
        variable.shift = seconds("shiftDecimal", "shiftCounter").value_or(0);
        const double period = variable.clock_kind <= ClockKind::tunable ? variable.interval.value_or(1) : 1;
        if (!std::isfinite(period) || period <= 0 || !std::isfinite(variable.shift) || variable.shift < 0)
            element.where().refuse("the clock '{}' needs an interval above 0 and a shift of 0 or more",
                                   variable.name);
    }

    static void read_first_role(const Element& element, Variable& variable) {
        constexpr std::array causalities{Causality::input, Causality::output, Causality::local,
                                         Causality::local};
        constexpr std::array variabilities{Variability::constant, Variability::fixed, Variability::discrete,
                                           Variability::continuous};
        variable.causality =
            causalities.at(element.choice("causality", {"input", "output", "internal", "none"}).value_or(2));
        variable.variability = variabilities.at(
            element.choice("variability", {"constant", "parameter", "discrete", "continuous"}).value_or(3));
        if (variable.variability == Variability::fixed && variable.causality != Causality::output)
            variable.causality =
                variable.start.empty() ? Causality::calculated_parameter : Causality::parameter;
        variable.negated = element.find("alias") == "negatedAlias";
        variable.settable = variable.variability != Variability::constant &&
                            (variable.causality == Causality::input || !variable.start.empty());
        if (variable.causality == Causality::input || !variable.start.empty()) {
            const bool is_guess = std::ranges::any_of(element.children(), [](const Element& typed) {
                return parse_boolean(typed.find("fixed").value_or("")) == false;
            });
            variable.initial =
                is_guess && variable.causality != Causality::input ? Initial::approx : Initial::exact;
        }
    }

    static void read_role(const Element& element, Variable& variable) {
        variable.causality = static_cast<Causality>(
            element
                .choice("causality", {"parameter", "calculatedParameter", "structuralParameter", "input",
                                      "output", "local", "independent"})
                .value_or(static_cast<std::size_t>(Causality::local)));
        Variability usual = is_real(variable.type) ? Variability::continuous : Variability::discrete;
        if (variable.causality <= Causality::structural_parameter) usual = Variability::fixed;
        variable.variability = static_cast<Variability>(
            element.choice("variability", {"constant", "fixed", "tunable", "discrete", "continuous"})
                .value_or(static_cast<std::size_t>(usual)));
        const bool is_given = variable.causality == Causality::parameter ||
                              variable.causality == Causality::input ||
                              variable.causality == Causality::structural_parameter;
        const std::string initial = element.find("initial").value_or("calculated");
        const bool is_constant = variable.variability == Variability::constant;
        if (initial != "calculated")
            variable.initial = initial == "approx" ? Initial::approx : Initial::exact;
        if (is_given || is_constant) variable.initial = Initial::exact;
        variable.settable =
            !is_constant && variable.type != Type::clock && variable.initial != Initial::calculated;
    }

    /// FMI 2 refers to a variable by its position, and FMI 3 by its value reference.
    [[nodiscard]] std::optional<VariableId> look_up(std::string_view text) const {
        const std::optional<std::uint32_t> number = parse_number<std::uint32_t>(text);
        if (number && result_.version == 2 && *number - 1 < result_.variables.size()) return *number - 1;
        if (number && result_.version == 3 && by_reference_.contains(*number))
            return by_reference_.at(*number);
        return std::nullopt;
    }

    [[nodiscard]] VariableId referred_to(std::string_view text, const Element& element) const {
        if (const std::optional<VariableId> id = look_up(text)) return *id;
        element.where().refuse("<{}> refers to the variable '{}', which does not exist", element.name(),
                               text);
    }

    [[nodiscard]] std::vector<VariableId> all_referred_to(const std::string& list,
                                                          const Element& element) const {
        std::vector<VariableId> ids;
        for (const std::string_view word : split_words(list)) ids.push_back(referred_to(word, element));
        return ids;
    }

    void link(const Element& element, Variable& variable) const {
        if (const Element direct = element.child("DirectDependency")) {
            variable.dependencies.emplace();
            for (const Element& name : direct.children("Name")) {
                const auto found = result_.by_name.find(name.text());
                if (found != result_.by_name.end()) variable.dependencies->push_back(found->second);
            }
        }
        for (const Element& typed : result_.version == 3 ? std::vector{element} : element.children()) {
            if (const std::optional<std::string> state = typed.find("derivative"))
                variable.derivative_of = look_up(*state);
        }
        if (result_.version < 3) return;
        variable.clocks = all_referred_to(element.find("clocks").value_or(""), element);
        for (const Element& dimension : element.children("Dimension")) {
            const std::optional<std::string> reference = dimension.find("valueReference");
            variable.dimensions.push_back(reference
                                              ? Dimension{0, referred_to(*reference, dimension)}
                                              : Dimension{dimension.number<std::uint64_t>("start"), {}});
        }
    }

    /// A list of the model structure, by its name in FMI 2 and by that of its entries in FMI 3.
    [[nodiscard]] std::vector<Element> listed(std::string_view list, std::string_view entry) const {
        const Element structure = root_.child("ModelStructure");
        return result_.version == 3 ? structure.children(entry) : structure.child(list).children("Unknown");
    }

    [[nodiscard]] const char* subject() const { return result_.version == 3 ? "valueReference" : "index"; }

    void read_output(const Element& element) {
        if (const std::optional<std::string> list = element.find("dependencies"))
            result_.variables[referred_to(element.get(subject()), element)].dependencies =
                all_referred_to(*list, element);
    }

    // A list with a wrong entry tells nothing, which is always safe.
    void read_initial_unknown(const Element& element) {
        const std::optional<VariableId> id = look_up(element.find(subject()).value_or(""));
        if (!id) return;
        Variable& variable = result_.variables[*id];
        variable.is_initial_unknown = true;
        const std::optional<std::string> list = element.find("dependencies");
        if (!list) return;
        std::vector<VariableId> knowns;
        for (const std::string_view word : split_words(*list)) {
            const std::optional<VariableId> known = look_up(word);
            if (!known) return;
            knowns.push_back(*known);
        }
        variable.initial_dependencies = std::move(knowns);
    }

    void read_equations() {
        constexpr std::size_t most = 10'000'000;
        for (const Element& each : listed("Derivatives", "ContinuousStateDerivative"))
            result_.derivatives.push_back(referred_to(each.get(subject()), each));
        for (const Element& each : root_.child("ModelStructure").children("EventIndicator"))
            result_.event_indicators.push_back(referred_to(each.get(subject()), each));
        result_.state_count = result_.version == 1 ? root_.number<std::size_t>("numberOfContinuousStates", 0)
                                                   : result_.derivatives.size();
        result_.event_indicator_count = result_.version < 3
                                            ? root_.number<std::size_t>("numberOfEventIndicators", 0)
                                            : result_.event_indicators.size();
        if (std::max(result_.state_count, result_.event_indicator_count) > most)
            root_.where().refuse("it has more than the limit of {} states or event indicators", most);
    }

    Element root_;
    Units units_;
    std::map<std::string, DeclaredType> types_;
    std::unordered_map<abi::Reference, VariableId> by_reference_;
    std::map<std::pair<Type, abi::Reference>, VariableId> by_storage_;
    Description result_;
};

}  // namespace

std::string_view name_of(Interface interface) {
    return interface == Interface::model_exchange ? "Model Exchange" : "Co-Simulation";
}

std::string_view name_of(Causality causality) {
    constexpr std::array<std::string_view, 7> names{
        "parameter", "calculated parameter", "structural parameter", "input", "output",
        "local",     "independent"};
    return names.at(static_cast<std::size_t>(causality));
}

std::string_view name_of(Variability variability) {
    constexpr std::array<std::string_view, 5> names{"constant", "fixed", "tunable", "discrete", "continuous"};
    return names.at(static_cast<std::size_t>(variability));
}

bool Description::is_eventful(VariableId id) const {
    const Variable& variable = variables[id];
    const bool is_discrete_input =
        variable.causality == Causality::input && variable.variability != Variability::continuous;
    const bool is_tunable =
        variable.causality == Causality::parameter && variable.variability == Variability::tunable;
    if (is_model_exchange() && (is_discrete_input || is_tunable)) return true;
    return event_mode && (is_discrete_input || variable.type == Type::clock || !variable.clocks.empty());
}

Description parse_description(std::string_view bytes, const std::string& file,
                              std::optional<Interface> wanted) {
    const XmlFile xml(bytes, file);
    return DescriptionReader(xml.root("fmiModelDescription")).read(wanted);
}

}  // namespace muwarp::cosim
