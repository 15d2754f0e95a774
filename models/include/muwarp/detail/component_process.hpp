#pragma once

#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <muwarp/component_entity.hpp>

/// An entity as a process. Include <muwarp/component.hpp> instead.
namespace muwarp::detail::parts {

using components::Entity;

template <class C, class E>
Events<std::remove_cvref_t<E>> handled_by(void (C::*)(Entity&, E));
template <class C, class E>
Events<std::remove_cvref_t<E>> handled_by(void (C::*)(Entity&, E) const);
template <class E>
Events<std::remove_cvref_t<E>> handled_by(void (*)(Entity&, E));

template <class C>
auto events_of_component() {
    if constexpr (requires { typename C::Events; }) {
        return typename C::Events{};
    } else {
        static_assert(
            requires { handled_by(&C::on); },
            "a component needs one handler 'void on(Entity&, const Event&)', or else the list "
            "'using Events = muwarp::Events<First, Second, ...>;'");
        return decltype(handled_by(&C::on)){};
    }
}

template <class C, class List = decltype(events_of_component<C>())>
class Hosted;

template <class C, class... E>
class Hosted<C, Events<E...>> {
public:
    static_assert(
        Portable<C> && std::copy_constructible<C> && std::default_initializable<C>,
        "a component needs a default constructor, and must be copyable: a plain struct, or one with a "
        "'serialize' member");
    static_assert(rollback_of<C>() != Rollback::reverse, "a component cannot use Rollback::reverse");

    using Events = muwarp::Events<Control, E..., Labelled<E>...>;
    using MuwarpWrapped = C;
    static constexpr Rollback rollback = rollback_of<C>();
    static constexpr const char* muwarp_unreachable = unreachable_hook<C>(
        requires(C & any, Entity& self) { any.init(self); },
        requires(C& any, Entity& self) { any.finish(self); });
    template <class Event>
    static constexpr bool handles = (std::is_same_v<Event, E> || ...);

    Hosted() = default;
    Hosted(const void* component, Core core)
        : core_(std::move(core)), component_(*static_cast<const C*>(component)) {}

    // A created entity starts with an event, so that what its parent has connected is there by then.
    void init(Context& context) {
        Entity self(context, core_, {});
        self.is_declared() ? start(self) : self.subscribe();
    }

    template <class Event>
    void on(Context& context, const Event& event) {
        if (core_.removed) return;
        Entity self(context, core_, {.type = &payload_type<Event>});
        component_.on(self, event);
    }

    template <class Event>
    void on(Context& context, const Labelled<Event>& labelled) {
        if (core_.removed || (labelled.input >= published_bit && context.sender() == context.self())) return;
        Entity self(context, core_, {labelled.input & ~published_bit, labelled.sender_group});
        component_.on(self, labelled.event);
    }

    void on(Context& context, const Control& control) {
        Entity self(context, core_, {.sender_group = static_cast<std::uint32_t>(control.wire.to.group)});
        if (control.verb == Control::Verb::depart) {
            self.depart(&component_);
        } else if (control.verb != Control::Verb::start) {
            self.obey(control);
        } else if (!core_.removed) {
            start(self);
        }
    }

    void finish(Context& context) {
        if constexpr (
            requires(Entity & any) { component_.finish(any); } || requires { &C::finish; }) {
            Entity self(context, core_, {});
            if (!core_.removed) component_.finish(self);
        }
    }

    [[nodiscard]] std::uint64_t digest() const {
        if constexpr (requires(C & any) { any.digest(); }) return component_.digest();
        return 0;
    }

    [[nodiscard]] Published published() const {
        if constexpr (requires(C & any) { any.published(); }) return component_.published();
        return {};
    }

    [[nodiscard]] Tally tally(const Plan& plan) const { return tally_of(plan, core_, &component_); }

    bool operator==(const Hosted& other) const requires HasEquality<C> {
        return core_ == other.core_ && component_ == other.component_;
    }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        core_.transfer(archive);
        serialize_value(archive, component_);
    }

private:
    friend void muwarp_fingerprint(Fingerprint& print, const Hosted& hosted) {
        add_value(print, hosted.core_.group);
        add_value(print, hosted.core_.removed);
        add_value(print, hosted.core_.family);
        add_value(print, hosted.component_);
    }

    void start(Entity& self) {
        if constexpr (
            requires { component_.init(self); } || requires { &C::init; })
            component_.init(self);
    }

    Core core_;
    C component_{};
};

template <class C>
void erase_type(ComponentType& type) {
    using Process = Hosted<C>;
    type.info = &typeid(C);
    type.entity_bytes = sizeof(Process);
    type.make = []() -> std::shared_ptr<void> { return std::make_shared<C>(); };
    if constexpr (requires(C & any) { any.check(); })
        type.check = [](const void* component) { static_cast<const C*>(component)->check(); };
    type.add = [](Simulation& simulation, std::uint64_t count, const Declaration& declaration,
                  const void* component,
                  Core core) { simulation.add(count, declaration, Process(component, std::move(core))); };
    type.allow_spawn = [](Simulation& simulation, const Declaration& declaration) {
        simulation.allow_spawn<Process>(declaration);
    };
    type.spawn = [](Context& context, Time delay, const void* component, Core core) {
        return context.spawn(delay, Process(component, std::move(core)));
    };
    type.tally = [](Simulation& simulation, const Plan& plan, std::vector<Tally>& by_group) {
        simulation.reduce<Process>(
            0, [&](const Process& process) { return process.tally(plan); },
            [&](int /*none*/, const Tally& tally) { return add_to(by_group, tally), 0; });
    };
}

template <class E>
void add_lineage(std::vector<const ValueType*>& types) {
    types.push_back(&payload_type<E>);
    if constexpr (requires { typename E::Parent; }) {
        static_assert(std::is_base_of_v<typename E::Parent, E> && !std::is_same_v<typename E::Parent, E>,
                      "'Parent' must be a base of the event type");
        add_lineage<typename E::Parent>(types);
    }
}

}  // namespace muwarp::detail::parts
