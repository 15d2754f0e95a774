#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "description/abi.hpp"
#include "description/units.hpp"
#include "description/values.hpp"
#include "muwarp/time.hpp"

namespace muwarp::cosim {

/// Its index in the model description.
using VariableId = std::uint32_t;

enum class Causality : std::uint8_t {
    parameter,
    calculated_parameter,
    structural_parameter,
    input,
    output,
    local,
    independent
};
enum class Variability : std::uint8_t { constant, fixed, tunable, discrete, continuous };
enum class ClockKind : std::uint8_t { constant, fixed, tunable, changing, countdown, triggered };
/// Where a variable's value comes from in initialisation. An input's counts as exact.
enum class Initial : std::uint8_t { exact, approx, calculated };
enum class Interface : std::uint8_t { co_simulation, model_exchange };

std::string_view name_of(Interface interface);
std::string_view name_of(Causality causality);
std::string_view name_of(Variability variability);

/// A fixed extent, or the structural parameter that gives it.
struct Dimension {
    std::uint64_t extent = 0;
    std::optional<VariableId> parameter;
};

using EnumerationItems = std::map<std::string, std::int64_t, std::less<>>;

/// In FMI 3's terms, whatever the version.
struct Variable {
    std::string name;
    std::string description;
    abi::Reference reference = 0;
    Type type = Type::float64;
    Causality causality = Causality::local;
    Variability variability = Variability::continuous;
    /// A start value may be given to it.
    bool settable = false;
    /// An FMI 1 alias with the opposite sign.
    bool negated = false;
    /// The first variable with its value reference and base type, if that is another. An FMI 3 alias is only
    /// a further name in Description::by_name.
    std::optional<VariableId> alias_of;
    Initial initial = Initial::calculated;
    Unit unit;
    /// Finite and above 0.
    std::optional<double> nominal;
    std::optional<double> min;
    std::optional<double> max;
    /// The variable whose derivative in time it is.
    std::optional<VariableId> derivative_of;
    /// FMI 3: it may be set or read in an intermediate update.
    bool intermediate_update = false;
    std::vector<Dimension> dimensions;
    /// As the file spells it, with one entry for each element.
    std::vector<std::string> start;
    std::shared_ptr<const EnumerationItems> items;
    /// Of an output. Without a value it depends directly on every input.
    std::optional<std::vector<VariableId>> dependencies;
    /// The model structure lists it among the initial unknowns, which FMI 1 does not have.
    bool is_initial_unknown = false;
    /// Of an initial unknown. Without a value it depends on every input and every exact start value.
    std::optional<std::vector<VariableId>> initial_dependencies;
    /// It has a value only while one of these ticks.
    std::vector<VariableId> clocks;

    // Of a clock.
    ClockKind clock_kind = ClockKind::triggered;
    std::optional<double> interval;
    double shift = 0;
};

/// What modelDescription.xml says of one of an FMU's interfaces.
struct Description {
    int version = 0;
    /// The one that the identifier and the capabilities are of.
    Interface interface = Interface::co_simulation;
    /// The FMU has the other interface too.
    bool has_both_interfaces = false;
    std::string model_name;
    std::string identifier;
    /// The GUID, or the instantiation token.
    std::string token;
    std::string tool;
    /// Always so for Model Exchange.
    bool variable_step = false;
    bool saves_state = false;
    bool serializes_state = false;
    /// FMI 3's, which Model Exchange always has.
    bool event_mode = false;
    bool once_per_process = false;
    /// It is a front for a tool that must be installed.
    bool needs_tool = false;
    bool directional_derivatives = false;
    std::vector<std::string> log_categories;
    /// FMI 2 lists them here, from the folder `sources`.
    std::vector<std::string> source_files;

    // Of Co-Simulation.
    bool interpolates_inputs = false;
    bool intermediate_update = false;
    std::uint32_t output_derivative_order = 0;

    // Of Model Exchange.
    bool needs_completed_step = false;
    /// In the order of the state vector. FMI 1 lists none.
    std::vector<VariableId> derivatives;
    /// In the order of their vector. Only FMI 3 lists them.
    std::vector<VariableId> event_indicators;
    /// FMI 3 counts an array as one here.
    std::size_t state_count = 0;
    std::size_t event_indicator_count = 0;

    /// Finite and above 0.
    std::optional<double> tolerance;
    std::optional<Time> start;
    std::optional<Time> stop;
    std::optional<Time> step;
    std::vector<Variable> variables;
    /// Aliases included.
    std::map<std::string, VariableId, std::less<>> by_name;

    [[nodiscard]] bool is_model_exchange() const { return interface == Interface::model_exchange; }
    /// The same for all variables that are aliases of each other.
    [[nodiscard]] VariableId base_of(VariableId id) const { return variables[id].alias_of.value_or(id); }
    /// A clock needs event mode.
    [[nodiscard]] bool can_be_read(VariableId id) const {
        return event_mode || variables[id].type != Type::clock;
    }
    /// Whether the variable is read or set only at events, in Model Exchange or FMI 3's event mode.
    [[nodiscard]] bool is_eventful(VariableId id) const;
};

/// `file` is for messages. Unless an interface is `wanted`, it is Co-Simulation if the FMU has that. Throws
/// InputError, also for an FMU without the interface.
Description parse_description(std::string_view bytes, const std::string& file,
                              std::optional<Interface> wanted = {});

}  // namespace muwarp::cosim
