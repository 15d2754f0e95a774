#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "import/package.hpp"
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

/// A value as it was written. It is parsed once the sizes of arrays are known.
struct Literal {
    std::vector<std::string> elements;
    Where where;
};

struct Component {
    std::string name;
    std::shared_ptr<const Package> package;
    Where where;
    std::optional<Time> step{};
    std::map<VariableId, Literal> starts{};
};

struct Term {
    Port source;
    double factor = 1;
};

/// The one source of an input or a parameter.
struct Drive {
    enum class Kind : std::uint8_t {
        wire,   ///< the one term, unchanged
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
    std::vector<Action> actions;
    /// Without a value, every output.
    std::optional<std::set<Port>> recorded;
    std::optional<Time> record_every;
    /// The same in base steps, if there is no `record_every`.
    std::uint64_t decimation = 1;
    std::vector<std::string> warnings;

    InstanceId add(Component component);
    void set_start(Port port, Literal value);
    void add(Drive drive);
    /// Which is the source follows from their causality. Their units must agree.
    void connect(Port one, Port other, const Where& where);
    /// Refuses units that are known to differ.
    void check_units(Port source, Port target, const Where& where);
    /// To standard error.
    void print_warnings() const;
    void delay(Port target, const Where& where);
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

    /// By INSTANCE.VARIABLE, where either may hold dots.
    [[nodiscard]] std::optional<Port> find(std::string_view name) const;
    /// Says that there is no such variable, and suggests the nearest.
    [[nodiscard]] std::string unknown(std::string_view name) const;
    /// These refuse an unknown name, and suggest the nearest.
    [[nodiscard]] InstanceId instance(std::string_view name, const Where& where) const;
    [[nodiscard]] Port port(InstanceId id, std::string_view name, const Where& where) const;
    [[nodiscard]] Port port(std::string_view name, const Where& where) const;

private:
    /// Aliases share it.
    using Storage = std::tuple<InstanceId, Type, abi::Reference>;

    [[nodiscard]] Storage storage_of(Port port) const;
    void check_term(const Drive& drive, Port source) const;
    void check_readable(Port port, const Where& where) const;

    std::vector<Component> components_;
    std::map<std::string, InstanceId, std::less<>> by_name_;
    std::map<Storage, VariableId> started_as_;
    std::vector<Drive> drives_;
    std::map<Storage, std::size_t> drive_of_;
    std::vector<Watch> watches_;
};

/// Refuses a value whose element, such as <Real>, is of another kind than the variable.
void check_kind(std::string_view element, const Variable& variable, const Where& where);

}  // namespace muwarp::cosim
