#include <unistd.h>

#include <cstdio>

#include <gtest/gtest.h>

#include <muwarp/rti.hpp>

#include "models/rti/scenario.hpp"
#include "support/command.hpp"
#include "support/layouts.hpp"

namespace {

using namespace std::chrono_literals;
using muwarp::Context;
using scenario::Verb;
namespace rti = muwarp::rti;

/// Makes its calls of a scenario, one to three seconds ahead, and notes what it hears.
struct Player {
    struct Turn {
        std::size_t call;
    };
    using Events = muwarp::Events<Turn, rti::DiscoverObjectInstance, rti::ReflectAttributeValues,
                                  rti::RemoveObjectInstance, rti::ReceiveInteraction>;
    static constexpr muwarp::Rollback rollback = muwarp::Rollback::periodic;

    std::vector<std::pair<std::size_t, rti::ObjectInstanceHandle>> own;
    std::vector<std::pair<std::string, rti::ObjectInstanceHandle>> heard;

    static std::size_t number(const Context& context, muwarp::ProcessId id) {
        return id - context.find("players").first;
    }
    static muwarp::Time delay(const Context& context) { return 1s * (1 + (context.self() % 3)); }

    static void init(Context& context) {
        for (const char* name : scenario::classes)
            rti::Ambassador(context, {}).publish_interaction_class(name);
        const auto& calls = context.shared<std::vector<scenario::Call>>();
        for (std::size_t call = 0; call < calls.size(); ++call) {
            if (calls[call].entity == number(context, context.self()))
                context.send(context.self(), muwarp::Time(1s) * calls[call].time - delay(context),
                             Turn{call});
        }
    }

    void on(Context& context, Turn turn) {
        const scenario::Call& call = context.shared<std::vector<scenario::Call>>()[turn.call];
        const std::vector<std::string> members(call.members.begin(), call.members.end());
        rti::Values values;
        for (const std::string& member : members) values.set(member, turn.call);
        rti::ObjectInstanceHandle object;
        for (const auto& [made_by, handle] : own) object = made_by == call.object ? handle : object;

        rti::Ambassador ambassador(context, delay(context));
        switch (call.verb) {
            case Verb::publish:
                ambassador.publish_object_class_attributes(call.name, members);
                break;
            case Verb::unpublish:
                ambassador.unpublish_object_class(call.name);
                break;
            case Verb::subscribe:
                ambassador.subscribe_object_class_attributes(call.name, members, call.region);
                break;
            case Verb::unsubscribe:
                ambassador.unsubscribe_object_class(call.name);
                break;
            case Verb::listen:
                ambassador.subscribe_interaction_class(call.name, call.region);
                break;
            case Verb::unlisten:
                ambassador.unsubscribe_interaction_class(call.name);
                break;
            case Verb::create:
                own.emplace_back(call.object, ambassador.register_object_instance(call.name, call.region));
                break;
            case Verb::move:
                ambassador.associate_region_for_updates(object, call.region);
                break;
            case Verb::update:
                ambassador.update_attribute_values(object, values);
                break;
            case Verb::erase:
                ambassador.delete_object_instance(object);
                break;
            case Verb::send:
                ambassador.send_interaction(call.name, values, call.region);
                break;
        }
    }

    void hear(const Context& context, std::string what, rti::ObjectInstanceHandle object,
              const rti::Values& values = {}) {
        for (const auto& entry : values)
            what += fmt::format(" {}={}", entry.first, values.get<std::size_t>(entry.first));
        heard.emplace_back(to_string(context.now()) + ' ' + what, object);
    }
    void on(Context& context, const rti::DiscoverObjectInstance& event) {
        hear(context, fmt::format("discover {} from {}", event.object_class, number(context, event.producer)),
             event.object);
    }
    void on(Context& context, const rti::ReflectAttributeValues& event) {
        hear(context, fmt::format("reflect from {}", number(context, event.producer)), event.object,
             event.values);
    }
    void on(Context& context, const rti::RemoveObjectInstance& event) {
        hear(context, fmt::format("remove from {}", number(context, event.producer)), event.object);
    }
    void on(Context& context, const rti::ReceiveInteraction& event) {
        hear(context,
             fmt::format("receive {} from {}", event.interaction_class, number(context, event.producer)), {},
             event.values);
    }

    bool operator==(const Player&) const = default;
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& own& heard;
    }
};

void declare(muwarp::Simulation& simulation, const scenario::Scenario& script) {
    rti::Fom fom;
    for (const std::string name : scenario::classes) {
        fom.add_object_class(name, {name.substr(name.size() - 1)});
        fom.add_interaction_class(name, {name.substr(name.size() - 1)});
    }
    rti::Services(simulation, fom, 3).add<Player>(scenario::entities, {.lookahead = 1s, .name = "players"});
    simulation.share(script.calls);
}

/// Returns the digest.
std::string run_and_compare(muwarp::Simulation& simulation, const scenario::Scenario& script) {
    simulation.run();
    std::map<rti::ObjectInstanceHandle, std::string> suffixes;
    simulation.for_each<Player>([&](muwarp::ProcessId /*id*/, const Player& player) {
        for (const auto& [number, handle] : player.own) suffixes[handle] = fmt::format(" #{}", number);
    });
    for (std::size_t entity = 0; entity < scenario::entities; ++entity) {
        std::multiset<std::string> heard;
        std::set<rti::ObjectInstanceHandle> known{{}};
        for (const auto& [line, object] : simulation.get<Player>(simulation.find("players")[entity]).heard) {
            heard.insert(line + suffixes[object]);
            if (line.find("discover") != std::string::npos) known.insert(object);
            EXPECT_TRUE(known.contains(object)) << line;
            if (line.ends_with("remove")) known.erase(object);
        }
        EXPECT_EQ(heard, script.expected.at(entity)) << "entity " << entity;
    }
    return simulation.summary().digest;
}

TEST(RtiServices, AgreeWithBruteForceInEveryLayoutWhileProcessesMove) {
    std::uint64_t rolled_back = 0;
    std::uint64_t migrations = 0;
    for (std::uint64_t seed = 1; seed <= 2; ++seed) {
        const scenario::Scenario script(seed, 50);
        std::set<std::string> digests;
        std::uint64_t run = 0;
        support::in_every_layout({.sync = seed == 1 ? muwarp::Sync::optimistic : muwarp::Sync::mixed},
                                 [&](muwarp::Simulation& simulation) {
                                     declare(simulation, script);
                                     if (++run % 2 == 0) support::shuffle_at_random_cuts(simulation, run);
                                     digests.insert(run_and_compare(simulation, script));
                                     rolled_back += simulation.summary().rolled_back_events;
                                     migrations += simulation.summary().migrations;
                                 });
        muwarp::Simulation conservative =
            support::simulate({.sync = muwarp::Sync::conservative}, {2, 2}, seed);
        declare(conservative, script);
        digests.insert(run_and_compare(conservative, script));
        EXPECT_EQ(digests.size(), 1U);
    }
    EXPECT_GT(rolled_back, 0U);
    EXPECT_GT(migrations, 0U);
}

TEST(RtiServices, AgreeWithBruteForceOnManyScenarios) {
    std::map<std::string, int> kinds;
    for (std::uint64_t seed = 10; seed < 18; ++seed) {
        const scenario::Scenario script(seed, 50);
        muwarp::Simulation simulation({.threads = 1, .check_rollback = seed == 10});
        declare(simulation, script);
        run_and_compare(simulation, script);
        for (const std::string& line : script.expected[0]) ++kinds[line.substr(line.find(' '), 4)];
    }
    for (const char* kind : {" dis", " ref", " rem", " rec"}) EXPECT_GT(kinds[kind], 10) << kind;
}

TEST(RtiServices, KeepTheOrderOfEachEntitysCallsUnderRandomTies) {
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
        const scenario::Scenario script(seed, 400, true);
        muwarp::Simulation simulation =
            support::simulate({.seed = seed, .ties = muwarp::Ties::random}, {2, 2}, seed);
        declare(simulation, script);
        run_and_compare(simulation, script);
        EXPECT_GT(script.expected[0].size(), 10U);
    }
}

TEST(RtiServices, ResumeFromACheckpointInAnotherLayout) {
    const scenario::Scenario script(3, 50);
    const std::string path = testing::TempDir() + "rti-" + std::to_string(getpid()) + ".h5";
    muwarp::Simulation whole({.end = 60s, .threads = 1});
    declare(whole, script);
    muwarp::Simulation first = support::simulate({.end = 25s, .checkpoint = path}, {2, 2}, 1);
    declare(first, script);
    first.run();
    muwarp::Simulation second = support::simulate({.end = 60s, .resume = path}, {3, 1}, 2);
    declare(second, script);
    EXPECT_EQ(run_and_compare(second, script), run_and_compare(whole, script));
    EXPECT_EQ(std::remove(path.c_str()), 0);
}

TEST(RtiServices, DoNotResumeWithAnotherFom) {
    const support::Scratch scratch;
    const auto run = [](const muwarp::Options& options, const std::vector<std::string>& attributes) {
        muwarp::Simulation simulation(options);
        const rti::Services services(simulation, rti::Fom().add_object_class("Car", attributes));
        return simulation.run();
    };
    const std::string path = scratch.file("checkpoint");
    run({.end = 1s, .threads = 1, .checkpoint = path}, {"x", "y"});
    EXPECT_TRUE(run({.end = 2s, .threads = 1, .resume = path}, {"x", "y"}));
    EXPECT_THROW(run({.end = 2s, .threads = 1, .resume = path}, {"y", "x"}), muwarp::InputError);
}

using Misdeed = void (*)(rti::Ambassador&, rti::ObjectInstanceHandle car);

struct Offender {
    static void on(Context& context, int /*go*/) {
        rti::Ambassador ambassador(context, {});
        ambassador.publish_object_class_attributes("Vehicle.Car", {"Position"});
        context.shared<Misdeed>()(ambassador, ambassador.register_object_instance("Vehicle.Car"));
    }
};

void expect_failure(const std::string& expected, Misdeed misdeed) {
    muwarp::Simulation simulation({.threads = 1});
    const auto offender = rti::Services(simulation, rti::Fom().read(MUWARP_FOM)).add<Offender>(1).first;
    simulation.share(misdeed);
    simulation.send(offender, {}, 0);
    const std::string error = support::error_of<muwarp::RunError>([&] { simulation.run(); });
    EXPECT_NE(error.find(expected), std::string::npos) << error;
}

TEST(RtiServices, FailTheRunOnABrokenRule) {
    expect_failure("does not publish 'Vehicle'",
                   [](auto& calls, auto) { calls.register_object_instance("Vehicle"); });
    expect_failure("does not publish 'Signal'", [](auto& calls, auto) {
        calls.publish_interaction_class("Signal");
        calls.unpublish_interaction_class("Signal");
        calls.send_interaction("Signal");
    });
    expect_failure(
        "updates 'Driver' of a 'Vehicle.Car', but has not published it",
        [](auto& calls, auto car) { calls.update_attribute_values(car, rti::Values().set("Driver", 1)); });
    expect_failure(
        "traffic.xml:20: 'Vehicle.Car' has no attribute 'Drivr'; did you mean 'Driver'?",
        [](auto& calls, auto car) { calls.update_attribute_values(car, rti::Values().set("Drivr", 1)); });
    expect_failure("has not registered, or has deleted", [](auto& calls, auto car) {
        calls.delete_object_instance(car);
        calls.associate_region_for_updates(car, {});
    });
    expect_failure("names no object", [](auto& calls, auto) { calls.update_attribute_values({}, {}); });
}

}  // namespace
