#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <type_traits>
#include <utility>

#include <muwarp/detail/component_plan.hpp>

/// Include <muwarp/component.hpp> instead.
namespace muwarp::detail::parts {
template <class C, class List>
class Hosted;
}

namespace muwarp::components {

/// A handler's view of its entity, valid during the call. All that is done through it is undone if the event
/// is rolled back. A call that cannot be right throws, which fails the run if the event commits.
class Entity {
public:
    Entity(const Entity&) = delete;
    Entity& operator=(const Entity&) = delete;
    ~Entity() = default;

    /// For logs, records, retraction and `save`.
    Context& context() { return context_; }
    [[nodiscard]] Time now() const { return context_.now(); }
    Random& random() { return context_.random(); }
    Random& random(std::string_view name) { return context_.random(name); }
    [[nodiscard]] EntityId id() const { return {context_.self(), core_.group}; }
    [[nodiscard]] Group group() const { return detail::parts::GroupAccess::make(core_.group, own().members); }
    /// The scenario's name for its group.
    [[nodiscard]] std::string_view name() const { return own().name; }
    /// The least delay of an event for another entity.
    [[nodiscard]] Time lookahead() const { return own().lookahead; }
    /// Who sent the present event.
    [[nodiscard]] EntityId sender() const;
    /// The name of the input through which it came. Empty for one from `schedule`.
    [[nodiscard]] std::string_view input() const;

    /// Statistics, as in Context. Per::group is by the scenario's groups, and a level ends when its entity is
    /// removed.
    void count(std::string_view name, double amount = 1, Per per = Per::model) {
        observe<detail::StatisticKind::counter>(name, amount, per);
    }
    void count(std::string_view name, Per per) { count(name, 1, per); }
    void tally(std::string_view name, double value, Per per = Per::model) {
        observe<detail::StatisticKind::tally>(name, value, per);
    }
    void tally(std::string_view name, Time value, Per per = Per::model) { tally(name, value.seconds(), per); }
    void histogram(std::string_view name, double value, Per per = Per::model) {
        observe<detail::StatisticKind::histogram>(name, value, per);
    }
    void histogram(std::string_view name, Time value, Per per = Per::model) {
        histogram(name, value.seconds(), per);
    }
    void level(std::string_view name, double value, Per per = Per::model) {
        observe<detail::StatisticKind::level>(name, value, per);
    }

    /// Sends an event to this entity, through no port.
    template <class E>
    EventHandle schedule(Time delay, E event) {
        return context_.send(context_.self(), delay, std::move(event));
    }
    /// Sends an event to every other entity that the output is connected to. Without a name, the output is
    /// the first that carries an E.
    template <class E>
    void publish(Time delay, const E& event) {
        publish_on(output_for<E>(), delay, event);
    }
    template <class E>
    void publish(std::string_view output, Time delay, const E& event) {
        publish_on(output_for(output, detail::payload_type<E>), delay, event);
    }
    /// The same for one entity. Returns false, and sends nothing, if the output is not connected to it.
    template <class E>
    bool send(EntityId to, Time delay, const E& event) {
        return send_on(output_for<E>(), to, delay, event);
    }
    template <class E>
    bool send(std::string_view output, EntityId to, Time delay, const E& event) {
        return send_on(output_for(output, detail::payload_type<E>), to, delay, event);
    }

    // What follows takes effect a lookahead from now, before the other events of that time. What concerns
    // this entity itself takes effect at once.

    /// Creates an entity with the parameters and connections of a group from Description::creates.
    EntityId create(const Group& group) { return spawn(group, nullptr, false); }
    /// The same, after `adjust(C&)` has changed its state.
    template <class C, class Adjust>
    EntityId create(const Group& group, Adjust adjust) {
        return spawn_adjusted<C>(group, adjust, false);
    }
    /// Creates an entity that this one owns. It is removed with its parent, and takes part in `publish` only
    /// through what its parent connects.
    EntityId add_child(const Group& group) { return spawn(group, nullptr, true); }
    template <class C, class Adjust>
    EntityId add_child(const Group& group, Adjust adjust) {
        return spawn_adjusted<C>(group, adjust, true);
    }
    /// Ends an entity, and then its children. Events that reach it later are dropped.
    void remove(EntityId entity);

    /// A default id if it has none.
    [[nodiscard]] EntityId parent() const { return core_.family ? core_.family->parent : EntityId{}; }
    /// Oldest first. Valid until the next `add_child` or `remove`.
    [[nodiscard]] std::span<const EntityId> children() const;
    /// Each end is a child or this entity. The ports' types must agree; their classes need not. Returns false
    /// if they are connected already, or the scenario excludes the pair.
    bool connect(EntityId from, std::string_view output, EntityId to, std::string_view input);
    /// Returns false if they are not connected.
    bool disconnect(EntityId from, std::string_view output, EntityId to, std::string_view input);

private:
    template <class C, class List>
    friend class detail::parts::Hosted;
    using Route = detail::parts::Route;
    using Wire = detail::parts::Wire;
    using Control = detail::parts::Control;
    using Coupling = detail::parts::Coupling;

    /// What is known of the present event: its label, or else its type.
    struct Arrival {
        std::uint32_t input = detail::parts::no_port;
        std::uint32_t sender_group = 0;
        const detail::ValueType* type = nullptr;
    };

    Entity(Context& context, detail::parts::Core& core, Arrival arrival)
        : context_(context), core_(core), arrival_(arrival) {}

    [[nodiscard]] const detail::parts::Plan& plan() const { return context_.shared<detail::parts::Plan>(); }
    [[nodiscard]] const detail::parts::GroupPlan& own() const { return plan().groups[core_.group]; }
    [[nodiscard]] bool is_declared() const { return context_.self() < context_.process_count(); }

    template <detail::StatisticKind kind>
    void observe(std::string_view name, double value, Per per) {
        detail::observe<kind>(detail::Access::frame(context_), name, value,
                              {per, per == Per::group ? &own().name : nullptr});
    }

    template <class E>
    [[nodiscard]] std::uint32_t output_for() const {
        const auto& outputs = own().output_of_type;
        const std::uint32_t type = detail::payload_type<E>.index;
        if (type >= outputs.size() || outputs[type] == detail::parts::no_port)
            throw_no_output(detail::payload_type<E>);
        return outputs[type];
    }
    [[nodiscard]] std::uint32_t output_for(std::string_view name, const detail::ValueType& type) const;
    [[noreturn]] void throw_no_output(const detail::ValueType& type) const;
    [[noreturn]] static void throw_no_entity();

    /// Calls `use` with the part of `event` that is its parent type, `level` steps up.
    template <class E, class Use>
    static void as_ancestor(std::uint32_t level, const E& event, const Use& use) {
        if constexpr (requires { typename E::Parent; }) {
            if (level > 0) return as_ancestor<typename E::Parent>(level - 1, event, use);
        }
        use(event);
    }

    template <class E>
    void deliver(Route route, ProcessId to, Time delay, const E& event) {
        as_ancestor(route.level, event, [&]<class As>(const As& part) {
            if (route.bare != 0 && is_declared() && to != context_.self()) {
                context_.send(to, delay, part);
            } else {
                context_.send(to, delay, detail::parts::Labelled<As>{route.input, core_.group, part});
            }
        });
    }

    /// Through the wires of `output`: all of them, or those to one entity.
    template <class E>
    bool send_by_wire(std::uint32_t output, const EntityId* to, Time delay, const E& event) {
        bool sent = false;
        for (const Wire& wire : core_.family->wires) {
            if (wire.output != output || (to != nullptr && wire.to != *to)) continue;
            deliver(wire.route, wire.to.process, delay, event);
            sent = true;
        }
        return sent;
    }

    template <class E>
    bool send_on(std::uint32_t output, EntityId to, Time delay, const E& event) {
        const auto& routes = own().outlets[output].routes;
        if (to.process == no_process || to.group >= routes.size()) throw_no_entity();
        if (core_.family && send_by_wire(output, &to, delay, event)) return true;
        for (const Route route : routes[to.group]) deliver(route, to.process, delay, event);
        return !routes[to.group].empty();
    }

    template <class E>
    void publish_on(std::uint32_t output, Time delay, const E& event) {
        if (core_.family) send_by_wire(output, nullptr, delay, event);
        if (parent().process != no_process) return;
        const detail::parts::Outlet& outlet = own().outlets[output];
        for (const std::uint32_t number : outlet.audience) {
            for (const Route route : outlet.routes[number])
                publish_to(plan().groups[number], route, delay, event);
        }
    }

    template <class E>
    void publish_to(const detail::parts::GroupPlan& group, Route route, Time delay, const E& event) {
        const ProcessId end = group.members.first + group.members.count;
        for (ProcessId to = group.members.first; to < end; ++to) {
            if (to != context_.self()) deliver(route, to, delay, event);
        }
        if (!group.creatable) return;
        as_ancestor(route.level, event, [&]<class As>(const As& part) {
            const std::uint32_t input = route.input | detail::parts::published_bit;
            context_.publish(group.topics[route.input], delay,
                             detail::parts::Labelled<As>{input, core_.group, part});
        });
    }

    template <class C, class Adjust>
    EntityId spawn_adjusted(const Group& group, Adjust& adjust, bool as_child) {
        C component = *static_cast<const C*>(creatable(group, &typeid(C)).prototype.get());
        adjust(component);
        return spawn(group, &component, as_child);
    }
    [[nodiscard]] const detail::parts::GroupPlan& creatable(const Group& group,
                                                            const std::type_info* type) const;
    EntityId spawn(const Group& group, const void* component, bool as_child);

    detail::parts::Family& change_family();
    [[nodiscard]] Coupling coupling_of(EntityId from, std::string_view output, EntityId to,
                                       std::string_view input) const;
    void command(EntityId entity, const Control& control);
    void forget_child(EntityId child);
    void subscribe();
    /// Any but `start` and `depart`.
    void obey(const Control& control);
    void depart(const void* component);

    Context& context_;
    detail::parts::Core& core_;
    Arrival arrival_;
};

}  // namespace muwarp::components
