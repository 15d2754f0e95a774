// Each service of Context and Simulation on a small example whose outcome is known.

#include <array>
#include <memory>

#include <gmock/gmock.h>

#include "assembly/assembly.hpp"
#include "support/layouts.hpp"
#include "support/progress.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace support;
using namespace std::chrono_literals;
using testing::ElementsAre;

TEST(Order, IsByTimeDepthPrioritySenderAndSequence) {
    in_every_layout({}, [](Simulation& sim) {
        add_puppets(sim, 3, 0s, [](Context& context, Puppet& /*self*/, Cue cue) {
            if (context.self() == 0) context.log(std::to_string(cue.value));
            if (cue.value == 1) context.send(0, 0s, Cue{6}, -100);
            if (context.self() == 1) {
                context.send(0, 1s, Cue{5}, 1);
                context.send(0, 1s, Cue{2});
                context.send(0, 1s, Cue{3});
            } else if (context.self() == 2) {
                context.send(0, 2s, Cue{4});
                context.send(0, 2s, Cue{1}, -1);
            }
        });
        sim.send(2, 0s, Cue{});
        sim.send(1, 1s, Cue{});
        EXPECT_THAT(run_for_log(sim), ElementsAre("2 0 1", "2 0 2", "2 0 3", "2 0 4", "2 0 5", "2 0 6"));
    });
}

TEST(Resolution, RoundsADelayUp) {
    Simulation sim({.time_digits = 3, .threads = 1});
    add_puppets(sim, 1, 0s, [](Context& context, Puppet& /*self*/, Cue cue) {
        context.log("");
        if (cue.value == 0) context.send(0, 1100us, Cue{1});
    });
    sim.send(0, 1s, Cue{});
    EXPECT_THAT(run_for_log(sim), ElementsAre("1 0 ", "1.002 0 "));
}

TEST(Digest, CoversTheHistoryAndTheSeed) {
    const auto digest = [](std::uint64_t seed, Time second) {
        Simulation sim({.end = 9s, .seed = seed, .threads = 1});
        add_puppets(sim, 2, 0s, [](Context& /*context*/, Puppet& /*self*/, Cue /*cue*/) {});
        for (const Time time : {Time(1s), second, Time(5s)}) sim.send(1, time, Cue{});
        sim.run();
        return sim.summary().digest;
    };
    EXPECT_EQ(digest(1, 2s), digest(1, 2s));
    EXPECT_NE(digest(1, 2s), digest(2, 2s));
    EXPECT_NE(digest(1, 2s), digest(1, 3s));
}

// Process 0 sends for time 10 to process 3, with lookahead 2, and tries to retract that at `when`.
void expect_retraction(Time when, const std::vector<std::string>& log) {
    in_every_layout({.window = 100s}, [&](Simulation& sim) {
        add_puppets(sim, 4, 2s, [](Context& context, Puppet& self, Cue cue) {
            if (cue.value == 0) self.handle = context.send(3, 10s, Cue{2});
            if (cue.value == 1) context.log(context.retract(self.handle) ? "retracted" : "too late");
            if (cue.value == 2) context.log("arrived");
        });
        sim.send(0, 0s, Cue{0});
        sim.send(0, when, Cue{1});
        EXPECT_EQ(run_for_log(sim), log);
    });
}

TEST(Retraction, WorksUpToTheLookahead) {
    expect_retraction(8s, {"8 0 retracted"});
    expect_retraction(8001ms, {"8.001 0 too late", "10 3 arrived"});
    expect_retraction(11s, {"10 3 arrived", "11 0 too late"});
}

struct Watchdog {
    using Events = muwarp::Events<Cue, int>;
    Timer timer;
    std::int64_t barks = 0;

    void on(Context& context, const Cue& cue) {
        timer.start(context, 1000h, 0);
        if (cue.value > 1) context.send(context.self(), 1ms, Cue{cue.value - 1});
    }
    void on(Context& context, int /*timeout*/) { barks += timer.cancel(context) ? 100 : 1; }
};

TEST(Timer, AMillionCancelledOnesLeaveNothingBehind) {
    for (const detail::Layout layout : {detail::Layout{1, 1}, detail::Layout{2, 1}}) {
        Simulation sim = simulate({}, layout, 1);
        sim.add<Watchdog>(2);
        for (const ProcessId id : {0, 1}) sim.send(id, 0s, Cue{500'000});
        detail::Kernel& kernel = detail::Access::impl(sim).kernel();
        std::size_t most_pending = 0;
        support::OnProgress watch(sim, [&](const detail::Progress& /*progress*/) {
            for (const auto& worker : kernel.workers())
                most_pending = std::max(most_pending, worker->site().pending.size());
        });
        sim.run();
        EXPECT_LT(most_pending, 50'000U);
        EXPECT_EQ(sim.reduce<Watchdog>(std::int64_t{0}, &Watchdog::barks), 2);
        EXPECT_EQ(sim.summary().committed_events, 1'000'002U);
    }
}

TEST(Output, AppearsOnceInEventOrder) {
    in_every_layout({.window = 100s}, [](Simulation& sim) {
        std::array<std::vector<std::int64_t>, 4> actions;
        std::vector<double> recorded;
        add_puppets(sim, 4, 0s, [&](Context& context, Puppet& /*self*/, Cue cue) {
            context.record("cue", static_cast<double>(cue.value));
            context.on_commit([&mine = actions.at(context.self()), cue] { mine.push_back(cue.value); });
            if (cue.value < 4) context.send(3 - context.self(), 4s, Cue{cue.value + 4});
        });
        sim.on_record([&](Time /*time*/, ProcessId /*process*/, std::string_view /*series*/, double value) {
            recorded.push_back(value);
        });
        for (const std::int64_t i : {0, 1, 2, 3, 8, 9})
            sim.send(static_cast<ProcessId>(i % 4), std::chrono::seconds(i), Cue{i});
        sim.run();
        EXPECT_THAT(recorded, ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8, 9));
        EXPECT_THAT(actions[0], ElementsAre(0, 7, 8));
    });
}

struct Mayfly {
    int days = 0;

    static void init(Context& context) { context.log("born"); }
    void on(Context& context, const Cue& /*cue*/) {
        context.send(context.sender(), 1s, Cue{++days});
        if (days == 2) context.retire();
    }
};

TEST(Spawn, LivesFromItsBirthUntilItRetires) {
    std::set<std::vector<std::string>> logs;
    in_every_layout({}, [&](Simulation& sim) {
        add_puppets(sim, 4, 1s, [](Context& context, Puppet& self, Cue cue) {
            self.memory += cue.value;
            if (cue.value > 0) return;
            const ProcessId child = context.spawn(2s, Mayfly{});
            for (const auto delay : {1s, 2s, 3s, 4s}) context.send(child, delay, Cue{});
        });
        sim.allow_spawn<Mayfly>({.lookahead = 1s});
        sim.send(3, 0s, Cue{});
        std::vector<std::string> log;
        sim.on_log([&](Time time, ProcessId id, std::string_view /*text*/) {
            log = {to_string(time), std::to_string(id)};
        });
        sim.run_until(2500ms);
        EXPECT_EQ(sim.get<Mayfly>(std::stoull(log.at(1))).days, 1);
        sim.run();
        EXPECT_EQ(sim.get<Puppet>(3).memory, 1 + 2);
        EXPECT_EQ(sim.reduce<Mayfly>(0, [](const Mayfly& /*fly*/) { return 1; }), 0);
        logs.insert(log);
    });
    EXPECT_EQ(logs.size(), 1U);
}

TEST(Topic, CrossesToEachRankOnce) {
    Simulation sim = simulate({}, {3, 4}, 1);
    sim.add_topic("news");
    add_puppets(sim, 120, 1s, [](Context& context, Puppet& self, Cue cue) {
        if (cue.value == 0) context.subscribe(context.topic("news"));
        if (cue.value == 1) context.unsubscribe(context.topic("news"));
        if (cue.value == 2) context.publish(context.topic("news"), 2s, Cue{3});
        if (cue.value == 3) self.memory += static_cast<std::int64_t>(context.sender());
    });
    for (ProcessId id = 0; id < 120; ++id) sim.send(id, 0s, Cue{0});
    sim.send(7, 1s, Cue{2});
    sim.send(100, 2s, Cue{1});
    sim.run();
    EXPECT_EQ(sim.reduce<Puppet>(std::int64_t{0}, &Puppet::memory), 119 * 7);
    EXPECT_EQ(sim.summary().remote_events, 3U + 2U) << "three other threads, and two other ranks";
}

TEST(Cut, LetsTheDriverInspectAndChange) {
    in_every_layout({.end = 10s}, [](Simulation& sim) {
        add_puppets(sim, 5, 1s, [](Context& context, Puppet& self, Cue cue) {
            ++self.memory;
            context.send(context.find("puppets")[(context.self() + 1) % 5], 1s, cue);
        });
        sim.send(0, 0s, Cue{});
        EXPECT_TRUE(sim.run_until(3s));
        EXPECT_EQ(sim.now(), 3s);
        EXPECT_EQ(sim.reduce<Puppet>(std::int64_t{0}, &Puppet::memory), 3);
        sim.for_each<Puppet>(
            [](ProcessId id, Puppet& puppet) { puppet.memory = static_cast<std::int64_t>(id) * 100; });
        EXPECT_FALSE(sim.run_until(20s));
        EXPECT_EQ(sim.now(), 10s);
        const auto text = [](const Puppet& puppet) { return std::to_string(puppet.memory) + ' '; };
        EXPECT_EQ(sim.reduce<Puppet>(std::string{}, text), "1 101 201 302 402 ");
    });
}

TEST(Stop, TakesEffectAfterTheLookahead) {
    in_every_layout({.window = 100s}, [](Simulation& sim) {
        add_puppets(sim, 4, 2500ms, [](Context& context, Puppet& self, Cue cue) {
            if (++self.memory == 4 && context.self() == 1) context.stop();
            context.send(context.self(), 1s, cue);
        });
        for (ProcessId id = 0; id < 4; ++id) sim.send(id, 0s, Cue{});
        EXPECT_TRUE(sim.run_until(4s));
        EXPECT_FALSE(sim.run_until(50s));
        EXPECT_EQ(sim.now(), 5500ms);
        EXPECT_EQ(sim.summary().committed_events, 4U * 6);
    });
}

TEST(Cut, AtAnyMomentLeavesTheResultAlone) {
    std::set<std::string> digests;
    in_every_layout({.end = 300s}, [&](Simulation& sim) {
        shuffle_at_random_cuts(sim, 1);
        add_puppets(sim, 8, 0s, [](Context& context, Puppet& /*self*/, Cue cue) {
            const ProcessId to = context.random().below(8);
            context.send(to, std::chrono::seconds(context.random().below(3)), cue);
        });
        for (ProcessId id = 0; id < 8; ++id) sim.send(id, 0s, Cue{});
        sim.run();
        EXPECT_TRUE(sim.summary().migrations > 0 || sim.summary().threads * sim.summary().ranks == 1);
        digests.insert(sim.summary().digest);
    });
    EXPECT_EQ(digests.size(), 1U);
}

TEST(Interruption, DoesNotWaitForAVeryLongLookahead) {
    in_every_layout({.end = 100'000s}, [](Simulation& sim) {
        add_puppets(sim, 6, 1'000'000s, [](Context& context, Puppet& /*self*/, Cue cue) {
            context.send(context.self(), 10ms, cue);
        });
        for (ProcessId id = 0; id < 6; ++id) sim.send(id, 0s, Cue{});
        int polls = 0;
        detail::Access::impl(sim).kernel().stop_when([&] { return ++polls > 500; });
        EXPECT_FALSE(sim.run());
        EXPECT_LT(sim.now(), 10'000s);
    });
}

struct Unique {
    std::unique_ptr<int> count = std::make_unique<int>(0);

    void on(Context& context, const Cue& cue) const {
        if (++*count < 20) context.send(context.random().below(4), 1s, cue);
    }
};

TEST(Process, ThatCannotBeCopiedNeverSpeculates) {
    in_every_layout({.sync = Sync::optimistic, .window = 100s}, [](Simulation& sim) {
        sim.add<Unique>(4);
        for (ProcessId id = 0; id < 4; ++id) sim.send(id, 0s, Cue{});
        sim.run();
        EXPECT_EQ(sim.summary().processed_events, sim.reduce<Unique>(0U, [](const Unique& one) {
            return static_cast<unsigned>(*one.count);
        }));
    });
}

template <int number>
struct Numbered {};

template <class Sequence>
struct Polyglot;

template <int... numbers>
struct Polyglot<std::integer_sequence<int, numbers...>> {
    using Events = muwarp::Events<Numbered<numbers>...>;
    int sum = 0;

    template <int number>
    void on(Context& context, const Numbered<number>& /*event*/) {
        sum += number;
        if constexpr (number > 0) context.send(1 - context.self(), 1s, Numbered<number - 1>{});
    }
};

TEST(Process, MayHandleMoreTypesThanAnEventCanName) {
    using Many = Polyglot<std::make_integer_sequence<int, 130>>;
    Simulation sim = simulate({}, {2, 1}, 1);
    sim.add(2, {}, Many{.sum = 1000});
    sim.send(0, 0s, Numbered<129>{});
    sim.run();
    EXPECT_EQ(sim.reduce<Many>(0, &Many::sum), 2000 + (129 * 130 / 2));
}

TEST(Process, ThatReseedsItsStreamLeavesTheOthersAlone) {
    in_every_layout({.time_digits = 3}, [](Simulation& sim) {
        add_puppets(sim, 2, 1s, [](Context& context, Puppet& self, Cue /*cue*/) {
            self.memory = context.random().exponential(1s).digits();
            context.random() = Random(42);
        });
        sim.send(0, 1s, Cue{});
        sim.send(1, 2s, Cue{});
        sim.run();
        EXPECT_EQ(sim.get<Puppet>(1).memory, 3);
    });
}

}  // namespace
