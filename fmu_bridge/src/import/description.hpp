#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "import/abi.hpp"
#include "import/units.hpp"
#include "import/values.hpp"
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
    Unit unit;
    std::vector<Dimension> dimensions;
    /// As the file spells it, with one entry for each element.
    std::vector<std::string> start;
    std::shared_ptr<const EnumerationItems> items;
    /// Of an output. Without a value it depends directly on every input.
    std::optional<std::vector<VariableId>> dependencies;
    /// It has a value only while one of these ticks.
    std::vector<VariableId> clocks;

    // Of a clock.
    ClockKind clock_kind = ClockKind::triggered;
    std::optional<double> interval;
    double shift = 0;
};

/// What modelDescription.xml says of a Co-Simulation FMU.
struct Description {
    int version = 0;
    std::string model_name;
    std::string identifier;
    /// The GUID, or the instantiation token.
    std::string token;
    std::string tool;
    bool variable_step = false;
    bool saves_state = false;
    bool serializes_state = false;
    bool event_mode = false;
    std::optional<Time> start;
    std::optional<Time> stop;
    std::optional<Time> step;
    std::vector<Variable> variables;
    /// Aliases included.
    std::map<std::string, VariableId, std::less<>> by_name;

    /// A clock needs event mode.
    [[nodiscard]] bool can_be_read(VariableId id) const {
        return event_mode || variables[id].type != Type::clock;
    }
    /// Whether the variable is read or set only in FMI 3's event mode.
    [[nodiscard]] bool is_eventful(VariableId id) const;
};

/// `file` is for messages. Throws InputError, also for an FMU that is not for Co-Simulation.
Description parse_description(std::string_view bytes, const std::string& file);

}  // namespace muwarp::cosim
