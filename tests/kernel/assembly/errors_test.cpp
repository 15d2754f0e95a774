// What a model or a driver does wrong is named, in every build.

#include <gmock/gmock.h>

#include "assembly/layout_advice.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace support;
using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

struct Unheard {};
struct Stranger {
    static void on(Context& /*context*/, const Unheard& /*event*/) {}
};

/// Process 2 of 4, with lookahead 1, does this at time 4.1.
void expect_failure(const std::function<void(Context&)>& misdeed, const std::string& cause) {
    in_every_layout({}, [&](Simulation& sim) {
        add_puppets(sim, 4, 1s, [&](Context& context, Puppet& /*self*/, Cue /*cue*/) { misdeed(context); });
        sim.send(2, 4100ms, Cue{});
        const std::string message = error_of<RunError>([&] { sim.run(); });
        EXPECT_THAT(
            message,
            AllOf(StartsWith("process 2 (support::Puppet 'puppets') at time 4.1, handling support::Cue: "),
                  HasSubstr(cause)));
        EXPECT_EQ(error_of<RunError>([&] { sim.run(); }), message);
    });
}

TEST(BadSend, IntoThePast) {
    expect_failure([](Context& c) { c.send(c.self(), -1ns, Cue{}); },
                   "into the past, with delay -0.000000001");
    expect_failure([](Context& c) { c.send(c.self(), Time::from_ticks(-1, 12), Cue{}); }, "into the past");
}

TEST(BadSend, BelowTheLookahead) {
    expect_failure([](Context& c) { c.send(0, 999ms, Cue{}); }, "delay 0.999, below the lookahead 1");
    expect_failure([](Context& c) { c.publish(Topic{}, 999ms, Cue{}); }, "below the lookahead");
}

TEST(BadSend, ToAnUnknownProcess) {
    expect_failure([](Context& c) { c.send(4, 1s, Cue{}); }, "process 4, which does not exist");
    expect_failure([](Context& c) { c.send(c.sender(), 1s, Cue{}); }, "does not exist");
}

TEST(BadSend, PastTheTickRange) {
    expect_failure([](Context& c) { c.send(0, Time::from_ticks(INT64_MAX - 5, 9), Cue{}); },
                   "past the range of time");
    expect_failure([](Context& c) { c.send(0, Time::never(), Cue{}); }, "past the range of time");
}

TEST(BadSend, OfATypeThatNoOneHandles) {
    expect_failure([](Context& c) { c.send(0, 1s, Unheard{}); }, "Unheard, which no process type handles");
}

TEST(BadSend, InAnEndlessChainWithNoDelay) {
    Simulation sim({.threads = 1});
    add_puppets(sim, 1, 0s, [](Context& context, Puppet& /*self*/, Cue cue) { context.send(0, 0s, cue); });
    sim.send(0, 1s, Cue{});
    EXPECT_THAT(error_of<RunError>([&] { sim.run(); }), HasSubstr("events with no delay"));
}

TEST(BadSend, ToAProcessWithoutThatHandler) {
    Simulation sim({.threads = 1});
    add_puppets(sim, 1, 0s, [](Context& context, Puppet& /*self*/, Cue cue) { context.send(1, 1s, cue); });
    sim.add<Stranger>(1);
    sim.send(0, 1s, Cue{});
    EXPECT_EQ(error_of<RunError>([&] { sim.run(); }),
              "process 1 (Stranger) at time 2, handling support::Cue: the process has no handler for this "
              "type of event");
}

TEST(BadCall, IsNamed) {
    expect_failure([](Context& c) { c.subscribe(Topic{3}); }, "topic 3 does not exist");
    expect_failure([](Context& c) { c.spawn(1s, Stranger{}); }, "not given to allow_spawn");
    expect_failure([](Context& c) { static_cast<void>(c.find("nobody")); }, "no process is named 'nobody'");
    expect_failure([](Context& c) { static_cast<void>(c.shared<int>()); }, "no int was given");
    expect_failure([](Context& c) { c.random().below(0); }, "must be positive");
    expect_failure(
        [](Context& c) {
            int local = 0;
            c.save(local);
        },
        "takes a member of the process");
}

TEST(Exception, IsReportedWithItsEvent) {
    expect_failure([](Context& /*c*/) { throw std::runtime_error("the tank is dry"); }, "the tank is dry");
    expect_failure([](Context& /*c*/) { throw 7; }, "not a std::exception");
}

// Process 0 expects to be armed at time 5 before it fires at time 9, but may run ahead of that.
TEST(Exception, FromSpeculationThatIsUndoneIsNotReported) {
    int thrown = 0;
    in_every_layout({.window = 100s}, [&](Simulation& sim) {
        add_puppets(sim, 2, 0s, [&](Context& context, Puppet& self, Cue cue) {
            if (context.self() == 1) {
                context.send(0, 4s, Cue{1});
            } else if (cue.value == 1) {
                self.memory = 1;
            } else if (self.memory++ == 0) {
                ++thrown;
                throw std::logic_error("not armed");
            }
        });
        sim.send(1, 1s, Cue{});
        sim.send(0, 9s, Cue{});
        sim.run();
        EXPECT_EQ(sim.get<Puppet>(0).memory, 2);
    });
    EXPECT_GT(thrown, 0);
}

template <class Stock>
struct Shop {
    static constexpr Rollback rollback = Rollback::reverse;
    Stock stock{};

    void on(Context& context, const Cue& cue) {
        if (context.self() == 1) context.send(0, 4s, Cue{2});
        stock.count += cue.value;
        if (stock.count < 0) throw std::logic_error("sold out");
    }
    void undo(const Cue& cue) { stock.count -= cue.value; }
};

// Process 0 sells at time 9 what it gets at time 5, but may run ahead of that.
template <class Stock>
std::set<std::string> outcomes_of_a_shop() {
    std::set<std::string> outcomes;
    in_every_layout({.window = 100s}, [&](Simulation& sim) {
        sim.add<Shop<Stock>>(2);
        sim.send(1, 1s, Cue{});
        sim.send(0, 9s, Cue{-1});
        outcomes.insert(error_of<RunError>([&] {
            sim.run();
            EXPECT_EQ(
                sim.reduce<Shop<Stock>>(std::int64_t{0}, [](const auto& shop) { return shop.stock.count; }),
                1);
        }));
    });
    return outcomes;
}

TEST(Exception, HalfwayThroughAReverseHandlerIsMendedOrNamed) {
    struct Plain {
        std::int64_t count;
    };
    struct Labelled {
        std::int64_t count;
        std::string label;
    };
    struct Owning {
        std::int64_t count;
        std::shared_ptr<const std::string> label;
    };
    EXPECT_THAT(outcomes_of_a_shop<Plain>(), testing::ElementsAre("nothing was thrown"));
    EXPECT_THAT(outcomes_of_a_shop<Labelled>(), testing::ElementsAre("nothing was thrown"));
    EXPECT_THAT(outcomes_of_a_shop<Owning>(),
                testing::ElementsAre("nothing was thrown",
                                     HasSubstr("which a reverse handler cannot undo: sold out")));
}

TEST(MemoryLimit, ThatNothingCanMeetEndsTheRunInEveryLayout) {
    in_every_layout({.window = 100s, .memory_limit = 1}, [](Simulation& sim) {
        sim.add<Stranger>(4);
        EXPECT_THAT(error_of<RunError>([&] { sim.run(); }), HasSubstr("does not fit in memory"));
    });
}

TEST(Exception, FromACommitActionNamesItsEvent) {
    in_every_layout({}, [](Simulation& sim) {
        add_puppets(sim, 4, 0s, [](Context& context, Puppet& /*self*/, Cue /*cue*/) {
            context.on_commit([] { throw std::runtime_error("disk"); });
        });
        sim.send(3, 2s, Cue{});
        sim.send(0, 3s, Cue{});
        EXPECT_EQ(error_of<RunError>([&] { sim.run(); }), "process 3 at time 2, on commit: disk");
    });
}

struct BadStart {
    static void init(Context& context) {
        if (context.self() >= 2) throw std::runtime_error("no fuel");
    }
    static void on(Context& /*context*/, const Cue& /*cue*/) {}
};

struct BadEnd {
    static void on(Context& /*context*/, const Cue& /*cue*/) {}
    static void finish(Context& context) { context.send(0, 1s, Cue{}); }
};

TEST(Exception, FromInitOrFinishNamesTheFirstProcess) {
    in_every_layout({.partition = "round-robin"}, [](Simulation& sim) {
        sim.add<BadStart>(9);
        EXPECT_EQ(error_of<RunError>([&] { sim.run(); }),
                  "process 2 (BadStart) at time 0, in 'init': no fuel");
    });
    in_every_layout({.end = 3s}, [](Simulation& sim) {
        sim.add<BadEnd>(9);
        EXPECT_EQ(error_of<RunError>([&] { sim.run(); }),
                  "process 0 (BadEnd) at time 3, in 'finish': nothing can be sent in 'finish'");
    });
}

TEST(BadDriver, IsNamed) {
    const auto refusal = [](const auto& action) { return error_of<InputError>(action); };
    EXPECT_THAT(refusal([] { Simulation({.end = -1s}); }), HasSubstr("--end"));
    EXPECT_THAT(refusal([] { Simulation({.time_digits = 19}); }), HasSubstr("time_digits"));

    Simulation sim({.threads = 1});
    sim.add<Stranger>(1, {.name = "one"});
    EXPECT_THAT(refusal([&] { sim.add<Stranger>(1, {.name = "one"}); }), HasSubstr("'one' is given twice"));
    EXPECT_THAT(refusal([&] { sim.add<Stranger>(1, {.lookahead = -1s}); }), HasSubstr("lookahead"));
    EXPECT_THAT(refusal([&] { sim.add<Stranger>(UINT64_MAX); }), HasSubstr("at most"));
    sim.share(1.0);
    EXPECT_THAT(refusal([&] { sim.share(2.0); }), HasSubstr("shared twice"));
    sim.run_until(5s);
    EXPECT_THAT(refusal([&] { sim.add<Stranger>(1); }), HasSubstr("once the simulation has started"));
    EXPECT_THAT(refusal([&] { sim.send(0, 4s, Unheard{}); }), HasSubstr("has reached 5"));
    EXPECT_THAT(refusal([&] { sim.send(1, 6s, Unheard{}); }), HasSubstr("no such process"));
    EXPECT_THAT(refusal([&] { sim.send(0, 6s, Cue{}); }), HasSubstr("no process type handles"));
    EXPECT_THAT(refusal([&] { sim.get<Puppet>(0); }), HasSubstr("no living support::Puppet"));
    sim.run();
    EXPECT_THAT(refusal([&] { sim.send(0, 6s, Unheard{}); }), HasSubstr("the simulation is over"));
}

TEST(Crowding, NamesTheOptionThatMendsIt) {
    using detail::crowding_warning;
    EXPECT_THAT(crowding_warning(4, {.bound_cores = 1, .machine_cores = 8, .machine_ranks = 2}, true),
                HasSubstr("--map-by slot:PE=4"));
    EXPECT_THAT(crowding_warning(4, {.bound_cores = 2, .machine_cores = 2}, false),
                HasSubstr("lower --threads"));
    EXPECT_THAT(crowding_warning(8, {.bound_cores = 8, .machine_cores = 8, .machine_ranks = 2}, true),
                HasSubstr("-np"));
    EXPECT_EQ(crowding_warning(4, {.bound_cores = 4, .machine_cores = 8, .machine_ranks = 2}, true), "");
}

}  // namespace
