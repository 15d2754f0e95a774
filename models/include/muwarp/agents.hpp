#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <muwarp/muwarp.hpp>

/// Time-stepped agents. In each step every agent senses the interactions that were made with it in the
/// step before, thinks, and acts. A behaviour is a struct with these members:
///
///     using Interaction = ...;
///     void init(Context&);      optional, as are `finish`, `digest`, `serialize` and `rollback`
///     void sense(Step<Interaction>&, std::span<const Received<Interaction>>);
///     void think(Step<Interaction>&);
///     void act(Step<Interaction>&);
namespace muwarp::agents {

template <class Interaction>
struct Received {
    ProcessId from = 0;
    Interaction interaction{};

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& from;
        detail::serialize_value(archive, interaction);
    }
};

/// One agent's turn.
template <class Interaction>
class Step {
public:
    /// Counts from 0.
    [[nodiscard]] std::uint64_t number() const { return number_; }
    /// For the time, the agent's id, random draws, shared data and output.
    Context& context() { return context_; }
    /// `to` senses it in the next step, along with the others in the order of their senders' ids.
    void interact(ProcessId to, Interaction interaction) {
        context_.send(to, length_, std::move(interaction));
    }

private:
    template <class Behaviour>
    friend class Agent;
    Step(Context& context, Time length, std::uint64_t number)
        : context_(context), length_(length), number_(number) {}

    Context& context_;
    Time length_;
    std::uint64_t number_;
};

/// The process that runs a behaviour; the type to name in Simulation::get, for_each and reduce.
template <class Behaviour>
class Agent {
    using Interaction = typename Behaviour::Interaction;
    struct Turn {
        std::uint64_t number;
    };

public:
    using Events = muwarp::Events<Turn, Interaction>;
    using MuwarpWrapped = Behaviour;
    static constexpr Rollback rollback = detail::rollback_of<Behaviour>();
    static constexpr const char* muwarp_unreachable = detail::unreachable_hook<Behaviour>(
        requires(Behaviour & any, Context& context) { any.init(context); },
        requires(Behaviour& any, Context& context) { any.finish(context); });
    static_assert(rollback != Rollback::incremental && rollback != Rollback::reverse,
                  "an agent is rolled back by copy, or not at all");

    Agent() = default;
    Agent(Time step, Behaviour initial) : behaviour(std::move(initial)), step_(step) {}

    Behaviour behaviour{};

    void init(Context& context) {
        if constexpr (
            requires { behaviour.init(context); } || requires { &Behaviour::init; })
            behaviour.init(context);
        context.send(context.self(), {}, Turn{0}, after_interactions);
    }

    void on(Context& context, const Interaction& interaction) {
        inbox_.push_back({context.sender(), interaction});
    }

    void on(Context& context, const Turn& turn) {
        Step<Interaction> step(context, step_, turn.number);
        behaviour.sense(step, std::span<const Received<Interaction>>(inbox_));
        inbox_.clear();
        behaviour.think(step);
        behaviour.act(step);
        context.send(context.self(), step_, Turn{turn.number + 1}, after_interactions);
    }

    void finish(Context& context) {
        if constexpr (
            requires { behaviour.finish(context); } || requires { &Behaviour::finish; })
            behaviour.finish(context);
    }

    [[nodiscard]] std::uint64_t digest() const {
        if constexpr (requires(Behaviour & any) { any.digest(); }) return behaviour.digest();
        return 0;
    }

    template <class Archive>
    requires detail::Portable<Behaviour>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& step_& inbox_;
        detail::serialize_value(archive, behaviour);
    }

private:
    friend void muwarp_fingerprint(detail::Fingerprint& print, const Agent& agent) {
        detail::add_value(print, agent.step_);
        detail::add_value(print, agent.inbox_);
        detail::add_value(print, agent.behaviour);
    }

    static constexpr Priority after_interactions = INT8_MAX;

    Time step_;
    std::vector<Received<Interaction>> inbox_;
};

/// Adds `count` agents that start as `initial` and take a turn at 0, `step`, 2 `step` and so on. The step is
/// their lookahead, so they need no speculation. Agents that interact must have the same step.
template <class Behaviour>
ProcessRange add(Simulation& simulation, std::uint64_t count, Time step, Behaviour initial = {},
                 const std::string& name = {}) {
    if (step <= Time{}) throw InputError("the step of agents must be more than 0");
    return simulation.add(count, {.lookahead = step, .mode = Mode::conservative, .name = name},
                          Agent<Behaviour>(step, std::move(initial)));
}

}  // namespace muwarp::agents
