#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "packages/package.hpp"
#include "system/conversion.hpp"
#include "system/faults.hpp"
#include "system/run_settings.hpp"
#include "table/table.hpp"
#include "text/where.hpp"

namespace muwarp::cosim {

using InstanceId = std::uint32_t;

/// A variable of an instance.
struct Port {
    InstanceId instance = 0;
    VariableId variable = 0;

    auto operator<=>(const Port&) const = default;
};

/// A variable that a connector stands for, with what happens to a value between the two.
struct Route {
    Port port;
    Conversion conversion{};
    /// These count only once a value takes this way: an error, and warnings.
    std::string fault{};
    std::vector<std::string> doubts{};
};

/// A connector of an SSP system itself.
struct Terminal {
    std::string unit;
    std::optional<Route> source{};
    std::vector<Route> targets{};
};

/// A column that is not named as its variable is: that of a Terminal, or of an FMI 3 alias.
struct NamedColumn {
    Port port;
    WordMap map;
    std::string unit;
};

struct Component {
    std::string name;
    std::shared_ptr<const Package> package;
    Where where;
    std::optional<Time> step{};
    std::map<VariableId, Literal> starts{};
    /// The user asks that it runs in a process of its own.
    bool isolated = false;
    /// Bounds the step that its FMU suggests, and stands in if it suggests none.
    std::optional<Time> longest_step{};
};

struct Term {
    Port source;
    double factor = 1;
};

/// The one source of an input or a parameter.
struct Drive {
    enum class Kind : std::uint8_t {
        wire,   ///< the one term
        sum,    ///< of the terms and the offset
        table,  ///< a column
        model   ///< events from a discrete-event model
    };

    Kind kind = Kind::wire;
    Port target;
    Where where;
    std::vector<Term> terms{};
    double offset = 0;
    std::shared_ptr<const Table> table{};
    std::size_t column = 0;
    /// Under feedthrough, it still takes its sources as they were before their inputs were set.
    bool delayed = false;
    /// Of a table's values, or the mappings of a wire.
    Conversion conversion{};
};

/// An event of a scenario.
struct Action {
    /// `end` is a reset that lets an event at the same time have its one step first.
    enum class Kind : std::uint8_t { override, bias, reset, end };

    Kind kind = Kind::reset;
    Port port;
    /// Since the start.
    Time time;
    Literal value;
};

/// What a process of a discrete-event model reads.
struct Watch {
    Port port;
    std::uint64_t process = 0;
};

/// Two connections in opposite directions between two instances, whose values multiply to a power.
struct PowerBond {
    /// The input and the output of one of the instances.
    struct Side {
        Port input;
        Port output;
    };

    std::string name;
    Side one;
    Side other;
};

/// A system of FMUs, whichever files it came from. Each call that adds to it refuses what cannot be right.
class System {
public:
    static constexpr std::size_t most_instances = 100'000;
    /// That are printed.
    static constexpr std::size_t most_warnings = 20;

    /// For messages.
    std::string file;
    /// It is one FMU, whose variables go by their own names.
    bool single = false;
    std::optional<Time> start;
    std::optional<Time> end;
    /// With a value, every instance's step is a multiple of it.
    std::optional<Time> step;
    std::optional<double> tolerance;
    RunSettings settings;
    /// OSP's own simulator, libcosim, defines its result.
    bool is_osp = false;
    /// If so, how often that passes values on in initialisation.
    std::size_t libcosim_passes = 0;
    std::vector<PowerBond> power_bonds;
    std::map<std::string, Terminal, std::less<>> terminals;
    std::vector<Action> actions;
    /// Without a value, every output.
    std::optional<std::set<Port>> recorded;
    std::map<std::string, NamedColumn> named_columns;
    std::optional<Time> record_every;
    /// The same in base steps, if there is no `record_every`.
    std::uint64_t decimation = 1;
    std::vector<std::string> warnings;
    Faults faults;

    InstanceId add(Component component);
    /// To the variable, or to an alias that takes one. It replaces that of any alias.
    void set_start(Port port, Literal value);
    /// The same, whether or not the FMU allows it.
    void force_start(Port port, Literal value);
    void add(Drive drive);
    /// Refuses a variable that a driver cannot change during a run.
    void check_open(Port target, const Where& where) const;
    /// Which is the source follows from their causality. Their units must agree.
    void connect(Port one, Port other, const Where& where);
    /// Refuses units that are known to differ, or warns where OSP's own simulator gives the result.
    void check_units(Port source, Port target, const Where& where);
    /// Throws the route's fault, and warns of its doubts.
    void use(const Route& route);
    /// Gathers the faults of start values, as far as they show before the sizes of arrays are known.
    void check_starts();
    /// Throws the faults, if there are any, and with them those of start values.
    void raise_faults();
    /// Of what a file holds beyond the system's needs. There may be many, so they do not crowd out the
    /// warnings, and `say` is called only for those that are printed.
    void note_unused(const std::function<std::string()>& say);
    /// To standard error.
    void print_warnings() const;
    void delay(Port target, const Where& where);
    /// The instances whose names match.
    void isolate(std::string_view pattern, const Where& where);
    void record(std::string_view pattern, const Where& where);
    /// Those of one instance that match. Returns whether any does.
    bool record_all(InstanceId id, std::string_view pattern);
    void record(Port port, const Where& where);
    /// Returns its place in `watches`.
    std::size_t watch(Watch watch, const Where& where);

    [[nodiscard]] const std::vector<Component>& components() const { return components_; }
    [[nodiscard]] const std::vector<Drive>& drives() const { return drives_; }
    [[nodiscard]] const std::vector<Watch>& watches() const { return watches_; }
    [[nodiscard]] const Description& description(InstanceId id) const {
        return components_[id].package->description();
    }
    [[nodiscard]] const Variable& variable(Port port) const {
        return description(port.instance).variables[port.variable];
    }
    [[nodiscard]] std::string name_of(Port port) const;
    [[nodiscard]] bool is_source(Port port) const;
    /// An input or a parameter.
    [[nodiscard]] bool is_target(Port port) const;
    /// All variables that hold the same value, itself included.
    [[nodiscard]] std::vector<Port> aliases(Port port) const;
    /// Itself, or else an alias, that takes a start value.
    [[nodiscard]] std::optional<Port> settable_as(Port port) const;
    /// The name under which its value is set during a run: that of its drive, or else of an input or
    /// parameter.
    [[nodiscard]] Port driven_as(Port port) const;
    /// The one that the user gave to it or an alias.
    [[nodiscard]] std::optional<Literal> start_of(Port port) const;

    /// By INSTANCE.VARIABLE, where either may hold dots.
    [[nodiscard]] std::optional<Port> find(std::string_view name) const;
    /// A variable, or a connector of the system.
    [[nodiscard]] bool knows(std::string_view name) const { return find(name) || terminals.contains(name); }
    /// Says that there is no such variable, and suggests the nearest.
    [[nodiscard]] std::string unknown(std::string_view name) const;
    /// These refuse an unknown name, and suggest the nearest.
    [[nodiscard]] InstanceId instance(std::string_view name, const Where& where) const;
    [[nodiscard]] Port port(InstanceId id, std::string_view name, const Where& where) const;
    [[nodiscard]] Port port(std::string_view name, const Where& where) const;
    /// Where the value of a variable or a connector is to be had.
    Route source(std::string_view name, const Where& where);
    /// The variable, or all that the connector leads to.
    std::vector<Route> targets(std::string_view name, const Where& where);
    /// The same, each with what `text` is for it.
    std::vector<std::pair<Port, Literal>> assignment(std::string_view name, std::string_view text,
                                                     const Where& where);

private:
    /// Aliases share it.
    [[nodiscard]] Port storage_of(Port port) const;
    /// Null unless the name is a connector's, and no variable's.
    [[nodiscard]] const Terminal* terminal(std::string_view name) const;
    [[nodiscard]] bool is_alias_name(std::string_view name, Port port) const;
    void record_terminal(const std::string& name, const Terminal& connector, const Where& where);
    void check_target(const Drive& drive) const;
    void retarget(Drive& drive) const;
    void check_term(const Drive& drive, Port source) const;
    void check_readable(Port port, const Where& where) const;

    std::vector<Component> components_;
    std::map<std::string, InstanceId, std::less<>> by_name_;
    std::map<Port, VariableId> started_as_;
    std::vector<Drive> drives_;
    std::map<Port, std::size_t> drive_of_;
    std::vector<Watch> watches_;
    std::set<std::string> doubts_;
    std::vector<std::string> unused_;
};

/// Refuses a value whose element, such as <Real>, is of another kind than the variable. Numbers are one kind.
void check_kind(std::string_view element, const Variable& variable, const Where& where);

}  // namespace muwarp::cosim
