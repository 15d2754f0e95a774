#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <typeinfo>
#include <variant>
#include <vector>

#include <muwarp/muwarp.hpp>

namespace muwarp::detail::parts {
struct GroupAccess;
}

/// The names that entities have for one another, and what a scenario is compiled to. Include
/// <muwarp/component.hpp> instead.
namespace muwarp::components {

/// A default one names no entity.
struct EntityId {
    ProcessId process = no_process;
    /// The number of its group, which lets a sender filter without asking anyone.
    std::uint64_t group = 0;

    friend constexpr bool operator==(const EntityId&, const EntityId&) = default;
    friend constexpr std::strong_ordering operator<=>(const EntityId&, const EntityId&) = default;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& process& group;
    }
};

/// One table of entities in the scenario. It lists those that are there from the start.
class Group {
public:
    Group() = default;

    [[nodiscard]] std::uint64_t size() const { return members_.count; }
    /// Throws std::out_of_range.
    EntityId operator[](std::uint64_t index) const {
        return {index < members_.count ? members_.first + index : members_[index], number_};
    }
    /// The inverse. It is size() or more for any other entity, a created one included.
    [[nodiscard]] std::uint64_t index_of(EntityId id) const { return id.process - members_.first; }
    bool operator==(const Group& other) const { return number_ == other.number_; }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& number_& members_;
    }

private:
    friend struct detail::parts::GroupAccess;
    Group(std::uint64_t number, ProcessRange members) : number_(number), members_(members) {}

    std::uint64_t number_ = UINT64_MAX;
    ProcessRange members_{};
};

/// What the ports of FMUs and of the bundled signal components carry.
struct Signal {
    double value = 0;
};

}  // namespace muwarp::components

namespace muwarp::detail::parts {

using components::EntityId;

struct GroupAccess {
    static components::Group make(std::uint64_t number, ProcessRange members) { return {number, members}; }
    static std::uint64_t number(const components::Group& group) { return group.number_; }
};

inline constexpr std::uint32_t no_port = UINT32_MAX;

struct Port {
    std::string name;
    /// Empty if only a parent can connect it.
    std::string class_name;
    std::string help;
    /// What it carries, and for an output that type's parents, nearest first.
    std::vector<const ValueType*> types;
};

/// How an output's events reach one input.
struct Route {
    std::uint32_t input = 0;
    /// An index into the output's types.
    std::uint16_t level = 0;
    /// 1 if the type alone tells the input, so that the event needs no label.
    std::uint16_t bare = 0;

    bool operator==(const Route&) const = default;
};

struct Wire {
    EntityId to;
    std::uint64_t output = 0;
    Route route;

    bool operator==(const Wire&) const = default;
};

struct Coupling {
    EntityId from;
    Wire wire;

    bool operator==(const Coupling&) const = default;
};

/// What only composites and their children have.
struct Family {
    EntityId parent;
    std::vector<EntityId> children;
    /// From this entity's outputs.
    std::vector<Wire> wires;
    /// All that this entity has connected.
    std::vector<Coupling> couplings;

    bool operator==(const Family&) const = default;
};

/// An entity's state beside its component's.
struct Core {
    Core() = default;
    explicit Core(std::uint32_t group_number) : group(group_number) {}
    Core(const Core& other)
        : group(other.group),
          removed(other.removed),
          family(other.family ? std::make_unique<Family>(*other.family) : nullptr) {}
    Core(Core&&) noexcept = default;
    Core& operator=(const Core& other) { return *this = Core(other); }
    Core& operator=(Core&&) noexcept = default;
    ~Core() = default;

    bool operator==(const Core& other) const;
    void transfer(Writer& archive) const;
    void transfer(Reader& archive);

    std::uint32_t group = 0;
    bool removed = false;
    std::unique_ptr<Family> family;
};

/// An event with what its receiver cannot tell from its type and the sender's id.
template <class E>
struct Labelled {
    std::uint32_t input = 0;
    std::uint32_t sender_group = 0;
    E event;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& input& sender_group;
        serialize_value(archive, event);
    }
};

/// Marks a Labelled::input that went to a topic, to which the sender may subscribe too.
inline constexpr std::uint32_t published_bit = 1U << 31;

struct Control {
    enum class Verb : std::uint64_t { start, connect, disconnect, remove, depart, retire, child_removed };
    Verb verb = Verb::start;
    Wire wire{};
};

using Value = std::variant<bool, std::int64_t, double, Time, std::string, components::Group>;

struct Parameter {
    std::string name;
    std::string help;
    /// The default, which also tells the type.
    Value value;
    Value least{};
    Value most{};
    std::vector<std::string> choices{};
    /// It names a group whose entities are created during the run.
    bool creates = false;
    std::function<void(void* component, const Value&)> set{};
};

struct Statistic {
    std::string name;
    std::string help;
    std::function<double(const void* component)> measure;
};

/// The statistics of some entities of one group.
struct Tally {
    std::uint64_t group = 0;
    std::uint64_t living = 0;
    std::vector<double> values;
};

struct Plan;
class Library;

/// A user's struct, with its type erased.
struct ComponentType {
    std::string name;
    std::string help;
    const std::type_info* info = nullptr;
    std::size_t entity_bytes = 0;
    Time lookahead;
    Mode mode = Mode::optimistic;
    std::vector<Parameter> parameters;
    std::vector<Port> inputs;
    std::vector<Port> outputs;
    std::vector<Statistic> statistics;

    std::shared_ptr<void> (*make)() = nullptr;
    void (*check)(const void* component) = nullptr;
    void (*add)(Simulation&, std::uint64_t count, const Declaration&, const void* component, Core) = nullptr;
    void (*allow_spawn)(Simulation&, const Declaration&) = nullptr;
    ProcessId (*spawn)(Context&, Time delay, const void* component, Core) = nullptr;
    void (*tally)(Simulation&, const Plan&, std::vector<Tally>& by_group) = nullptr;
};

/// Where one output leads, with the filters by port and by pair applied.
struct Outlet {
    /// By the receiver's group.
    std::vector<std::vector<Route>> routes;
    /// The groups with any.
    std::vector<std::uint32_t> audience;
};

struct GroupPlan {
    std::string name;
    std::shared_ptr<const ComponentType> type;
    /// The component with the scenario's parameters.
    std::shared_ptr<void> prototype;
    ProcessRange members;
    Time lookahead;
    Mode mode = Mode::optimistic;
    bool creatable = false;
    std::vector<Port> inputs;
    std::vector<Port> outputs;
    /// By output.
    std::vector<Outlet> outlets;
    /// By type index, the first output of that type, or no_port.
    std::vector<std::uint32_t> output_of_type;
    /// By input. Created entities subscribe to them, since no sender can list those.
    std::vector<Topic> topics;
    /// By the receiver's group.
    std::vector<bool> excluded;
};

struct Plan {
    std::vector<GroupPlan> groups;
    /// Keeps the statistics of created entities that are gone.
    ProcessId ledger = 0;
};

Tally tally_of(const Plan& plan, const Core& core, const void* component);
void add_to(std::vector<Tally>& by_group, const Tally& tally);

}  // namespace muwarp::detail::parts
