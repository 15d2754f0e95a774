#include <functional>
#include <map>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "scenario.hpp"
#include "support/layouts.hpp"

namespace {

using namespace std::chrono_literals;
using namespace muwarp::components;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::UnorderedElementsAre;
namespace parts = muwarp::detail::parts;

struct Thing {
    std::int64_t value = 0;
};
struct Animal : Thing {
    using Parent = Thing;
    std::int64_t legs = 0;
};
struct Cue {
    std::int64_t second = 0;
};

struct Puppet;
/// What a puppet does in each second, from its start on.
using Script = std::function<void(Puppet&, Entity&, std::int64_t second)>;
Script script;

/// Logs what reaches it. Its rollback is incremental, under which the entity must save its own family.
struct Puppet {
    using Events = muwarp::Events<Cue, Thing, Animal>;
    static constexpr muwarp::Rollback rollback = muwarp::Rollback::incremental;

    Group young;
    std::int64_t tag = 0;
    std::uint64_t heard = 0;
    EntityId kept;

    static void describe(Description<Puppet>& self) {
        self.lookahead(1s);
        self.creates("young", &Puppet::young, "");
        self.parameter("tag", &Puppet::tag, "");
        self.input<Thing>("a", "", "");
        self.input<Thing>("b", "", "");
        self.input<Animal>("animals", "", "");
        self.output<Animal>("out", "", "");
        self.output<Thing>("plain", "", "");
        self.statistic("heard", &Puppet::heard, "");
    }

    void init(Entity& self) { on(self, Cue{static_cast<std::int64_t>(self.now().seconds())}); }

    void on(Entity& self, Cue cue) {
        script(*this, self, cue.second);
        self.schedule(1s, Cue{cue.second + 1});
    }
    void on(Entity& self, Thing thing) { note(self, fmt::format("{}", thing.value)); }
    void on(Entity& self, const Animal& animal) {
        note(self, fmt::format("{}/{}", animal.value, animal.legs));
    }

    void note(Entity& self, const std::string& what) {
        ++self.context().save(heard);
        self.context().log(
            fmt::format("{}{}.{} {} from {}", self.name(), tag, self.input(), what, self.sender().group));
    }
};

std::string group(const std::string& name, int count, const std::string& rest = {}) {
    return fmt::format("[entities.{}]\ncomponent = 'puppet'\ncount = {}\nparameters.young = 'young'\n{}\n",
                       name, count, rest);
}

parts::Scenario read(const std::string& text) {
    Catalog catalog;
    catalog.add<Puppet>("puppet", "");
    parts::Library library;
    library.add(std::move(catalog));
    return read_scenario(parts::parse_toml(text, "test.toml"), {}, library);
}

struct Outcome {
    std::vector<std::string> log;
    std::map<std::string, std::uint64_t> statistics;
    std::string digest;

    bool operator==(const Outcome&) const = default;
};

/// The outcome must be the same with rollback checked, and on several workers between which entities move.
Outcome play(const std::string& text, Script actions, muwarp::Time end = 8s) {
    script = std::move(actions);
    const auto once = [&](muwarp::detail::Layout layout, std::uint64_t seed) {
        auto simulation = support::simulate({.end = end, .check_rollback = seed == 0}, layout, seed);
        Outcome outcome;
        simulation.on_log([&](muwarp::Time time, muwarp::ProcessId /*process*/, std::string_view line) {
            outcome.log.push_back(fmt::format("{}: {}", to_string(time), line));
        });
        if (seed == 2) support::shuffle_at_random_cuts(simulation, seed);
        declare(read(text), simulation);
        simulation.run();
        const muwarp::Summary summary = simulation.summary();
        for (const auto& [name, value] : summary.fields)
            outcome.statistics[name] = std::get<std::uint64_t>(value);
        outcome.statistics["events"] = summary.committed_events;
        outcome.digest = summary.digest;
        return outcome;
    };
    Outcome first = once({1, 1}, 0);
    EXPECT_EQ(once({3, 2}, 1), first);
    EXPECT_EQ(once({2, 1}, 2), first);
    return first;
}

bool is_first(const Entity& self) {
    return self.id().process == 0;
}

void publish_once(Puppet& /*puppet*/, Entity& self, std::int64_t second) {
    if (is_first(self) && second == 1) self.publish(1s, Animal{{7}, 4});
}

std::string speaker(const std::string& rest = {}) {
    return group("speaker", 1, "outputs.out = 'object.entity.agent'\n" + rest) + group("young", 0);
}

TEST(Ports, ReachSubscribersToTheirClassAndThoseAboveItOnce) {
    const std::string text = speaker("inputs.a = 'object'") + group("up", 2, "inputs.b = 'object.entity'") +
                             group("both", 1, "inputs = {a = 'object', animals = 'object.entity.agent'}");
    EXPECT_THAT(play(text, publish_once).log, UnorderedElementsAre("2: up0.b 7 from 0", "2: up0.b 7 from 0",
                                                                   "2: both0.animals 7/4 from 0"));
}

TEST(Ports, SendNothingToOtherClassesOrExcludedGroups) {
    const std::string others = group("near", 1, "inputs.a = 'object.ent'\noutputs.plain = 'object.ent'") +
                               group("below", 1, "inputs.a = 'object.entity.agent.x'") +
                               group("feeder", 1, "outputs.plain = 'object.entity.agent.x'") +
                               group("deaf", 1, "inputs.a = 'object'");
    const std::string excluded = speaker() + others + "[[exclude]]\nfrom = 'speaker'\nto = 'deaf'";
    const Outcome outcome = play(excluded, publish_once);
    EXPECT_THAT(outcome.log, ElementsAre());
    EXPECT_EQ(outcome.statistics.at("events"), 5 * 7) << "only the cues";
    EXPECT_THAT(play(speaker() + others, publish_once).log, ElementsAre("2: deaf0.a 7 from 0"));
}

TEST(Ports, SendToOneEntityOnlyIfItSubscribes) {
    const auto actions = [](Puppet& /*puppet*/, Entity& self, std::int64_t second) {
        if (!is_first(self) || second != 1) return;
        EXPECT_TRUE(self.send({2, 2}, 1s, Animal{{1}, 2}));
        EXPECT_FALSE(self.send("out", {4, 3}, 1s, Animal{{2}, 2}));
    };
    const Outcome outcome =
        play(speaker() + group("many", 3, "inputs.a = 'object'") + group("none", 1), actions);
    EXPECT_THAT(outcome.log, ElementsAre("2: many0.a 1 from 0"));
    EXPECT_EQ(outcome.statistics.at("events"), (5 * 7) + 1);
}

TEST(Ports, RefuseATypeThatTheSubscriberCannotTake) {
    const std::string text = group("young", 1, "outputs.plain = 'x'\ninputs.animals = 'x'");
    EXPECT_THAT(support::error_of<muwarp::InputError>([&] { read(text); }),
                HasSubstr("test.toml:6: wrong type: the output 'plain' of 'young' sends Thing"));
}

std::string breeder() {
    const std::string ports = "inputs.a = 'x'\noutputs.plain = 'x'";
    return group("old", 1, ports) + group("young", 0, ports);
}

void breed(Puppet& puppet, Entity& self, std::int64_t second) {
    if (is_first(self) && second == 0) {
        self.context().save(puppet.kept) =
            self.create<Puppet>(puppet.young, [](Puppet& one) { one.tag = 1; });
        self.create(puppet.young);
    }
    if (second == 2 && puppet.tag == 1) self.publish(1s, Thing{1});
    if (!is_first(self)) return;
    if (second == 3 || second == 4) self.publish(1s, Thing{second});
    if (second == 4) self.remove(puppet.kept);
}

TEST(Entities, AreConnectedFromTheirCreationToTheirRemoval) {
    EXPECT_THAT(play(breeder(), breed).log,
                UnorderedElementsAre("3: old0.a 1 from 1", "3: young0.a 1 from 1", "4: young0.a 3 from 0",
                                     "4: young1.a 3 from 0", "5: young0.a 4 from 0"));
}

TEST(Entities, CountOnceInTheStatisticsWheneverTheRunEnds) {
    for (const muwarp::Time end : {5500ms, 6500ms}) {
        const Outcome outcome = play(breeder(), breed, end);
        EXPECT_EQ(outcome.statistics.at("young.entities"), 1);
        EXPECT_EQ(outcome.statistics.at("young.heard"), 4);
    }
}

// The young live from 1 on, and one of them until 5.
TEST(Entities, ObserveByTheirScenariosGroupsUntilTheyAreRemoved) {
    script = [](Puppet& puppet, Entity& self, std::int64_t second) {
        breed(puppet, self, second);
        self.level("tag", static_cast<double>(puppet.tag), muwarp::Per::group);
        self.count("cues", muwarp::Per::group);
        self.tally("time", self.now());
        self.histogram("second", static_cast<double>(second));
    };
    auto simulation = support::simulate({.end = 8s}, {2, 2}, 1);
    support::shuffle_at_random_cuts(simulation, 1);
    simulation.on_log([](muwarp::Time /*time*/, muwarp::ProcessId /*process*/, std::string_view /*line*/) {});
    declare(read(breeder()), simulation);
    simulation.run();
    EXPECT_EQ(simulation.statistic("tag[group young]")["mean"], 4.0 / (4 + 7));
    EXPECT_EQ(simulation.statistic("cues[group old]")["count"], 8);
    EXPECT_EQ(simulation.statistic("cues")["count"], 8 + 4 + 7);
    EXPECT_EQ(simulation.statistic("time")["max"], 7);
    EXPECT_EQ(simulation.statistic("second")["p50"], 3);
}

void raise(Puppet& puppet, Entity& self, std::int64_t second) {
    if (!is_first(self)) {
        if (puppet.tag == 1) self.publish(1s, Thing{second});
        if (puppet.tag == 3 && second == 3) self.add_child(puppet.young);
        if (puppet.tag == 2 && second == 4) self.remove(self.id());
        return;
    }
    if (second == 0) {
        for (int tag = 1; tag <= 3; ++tag)
            self.add_child<Puppet>(puppet.young, [&](Puppet& child) { child.tag = tag; });
    }
    const std::vector<EntityId> children(self.children().begin(), self.children().end());
    if (second == 0) {
        self.connect(children[0], "plain", children[1], "b");
        EXPECT_FALSE(self.connect(children[0], "plain", children[1], "b"));
    } else if (second == 1) {
        self.disconnect(children[0], "plain", children[1], "b");
        self.connect(children[0], "plain", self.id(), "b");
    } else if (second == 2) {
        self.disconnect(children[0], "plain", self.id(), "b");
        self.connect(self.id(), "plain", children[2], "a");
        self.publish(1s, Thing{-1});
    } else if (second == 5) {
        self.context().log(fmt::format("{} children", children.size()));
        self.remove(self.id());
    }
}

TEST(Composites, RewireTheirChildrenAndTakeThemAlong) {
    EXPECT_EQ(play(breeder(), raise, 5500ms).statistics.at("young.entities"), 3);
    const Outcome outcome = play(breeder(), raise);
    EXPECT_THAT(outcome.log, UnorderedElementsAre("2: young2.b 1 from 1", "3: old0.b 2 from 1",
                                                  "3: young3.a -1 from 0", "5: 2 children"));
    EXPECT_EQ(outcome.statistics.at("young.entities"), 0);
    EXPECT_EQ(outcome.statistics.at("old.entities"), 0);
}

TEST(Composites, CannotConnectAnExcludedPair) {
    const auto actions = [](Puppet& puppet, Entity& self, std::int64_t second) {
        if (!is_first(self) || second != 1) return;
        const EntityId child = self.add_child(puppet.young);
        EXPECT_FALSE(self.connect(self.id(), "plain", child, "a"));
        self.publish(1s, Thing{});
    };
    EXPECT_THAT(play(breeder() + "[[exclude]]\nfrom = 'puppet'\nto = 'young'", actions).log, ElementsAre());
}

TEST(Entities, FailTheRunWithACallThatCannotBeRight) {
    const auto failure = [](const std::function<void(Entity&)>& call) {
        return support::error_of<muwarp::RunError>([&] {
            play(breeder(), [&](Puppet& /*puppet*/, Entity& self, std::int64_t second) {
                if (second == 1) call(self);
            });
        });
    };
    EXPECT_THAT(failure([](Entity& self) { self.publish("plan", 1s, Thing{}); }), HasSubstr("mean 'plain'?"));
    EXPECT_THAT(failure([](Entity& self) { self.publish("out", 1s, Thing{}); }), HasSubstr("carries Animal"));
    EXPECT_THAT(failure([](Entity& self) { self.publish(1s, Cue{}); }),
                HasSubstr("no output that carries Cue"));
    EXPECT_THAT(failure([](Entity& self) { self.send({}, 1s, Thing{}); }), HasSubstr("names no entity"));
    EXPECT_THAT(failure([](Entity& self) { self.create(self.group()); }), HasSubstr("Description::creates"));
    EXPECT_THAT(failure([](Entity& self) {
                    self.connect(self.id(), "plain", {9, 1}, "a");
                }),
                HasSubstr("only itself and its children"));
    EXPECT_THAT(failure([](Entity& self) { self.connect(self.id(), "plain", self.id(), "animals"); }),
                HasSubstr("wrong type"));
}

}  // namespace
