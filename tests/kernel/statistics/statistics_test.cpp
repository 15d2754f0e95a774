// Statistics through the library. tests/files has their files and flags.

#include <array>
#include <cfloat>
#include <cmath>
#include <csignal>
#include <map>
#include <numeric>

#include <gmock/gmock.h>

#include "support/command.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace muwarp {

void PrintTo(const Statistic& statistic, std::ostream* out) {  // NOLINT(readability-identifier-naming)
    *out << statistic.name << testing::PrintToString(statistic.figures);
}

}  // namespace muwarp

namespace statistics_test {
namespace {

using namespace muwarp;
using namespace std::chrono_literals;
using support::Cue;
using support::Puppet;
using testing::HasSubstr;
using Statistics = std::vector<Statistic>;

/// Of either sign, and from 2^-60 to 2^60 in size, so that no sum of doubles could be right.
double wild(Random& random) {
    const double fraction = random.uniform() - 0.4;
    return random.below(8) == 0 ? 0 : std::ldexp(fraction, static_cast<int>(random.below(120)) - 60);
}

/// Each observation is also recorded, for a Reckoning to work on.
void hold(Context& ctx, double value) {
    ctx.level("held", value, Per::group);
    ctx.record("held", value);
}

void leave(Context& ctx) {
    ctx.retire();
    ctx.record("left", 0);
    ctx.level("held", 1e9, Per::group);
}

struct Guest {
    static void init(Context& ctx) {
        hold(ctx, 3);
        ctx.send(ctx.self(), ctx.random().exponential(2s), Cue{});
    }
    static void on(Context& ctx, const Cue& cue) {
        if (ctx.random().below(2) == 0) {
            leave(ctx);
            return;
        }
        hold(ctx, static_cast<double>(ctx.random().below(4)));
        ctx.send(ctx.self(), 1s, cue);
    }
};

/// A cue's value is a number of draws to waste, by which a clone differs.
struct Observer {
    std::vector<std::int64_t> memory = std::vector<std::int64_t>(40);

    static void init(Context& ctx) {
        ctx.count("calls");
        if (ctx.self() % 2 == 0) hold(ctx, -1);
        ctx.send(ctx.self(), ctx.random().exponential(1s), Cue{});
    }
    void on(Context& ctx, const Cue& cue) {
        Random& random = ctx.random();
        for (std::int64_t i = 0; i < cue.value; ++i) memory[0] += static_cast<std::int64_t>(random.below(9));
        if (cue.value != 0) return;
        ctx.count("calls");
        ctx.count("a name that is built, and long, " + std::to_string(random.below(3)) + " in its middle",
                  wild(random));
        ctx.tally("wild", wild(random), Per::process);
        const double value = random.exponential(1s).seconds() - 0.25;
        ctx.histogram("spread", value, Per::group);
        ctx.record("spread", value);
        ctx.level("own", wild(random), Per::process);
        for (auto times = random.below(3); times > 0; --times)
            hold(ctx, static_cast<double>(random.below(9)));

        if (random.below(12) == 0) ctx.spawn(100ms, Guest{});
        const ProcessId last = ctx.process_count() - 1;
        const ProcessId next = ctx.self() == last ? last : random.below(last);
        ctx.send(next, 100ms + random.exponential(1s), cue);
        if (ctx.self() == last && ctx.now() > 8s) leave(ctx);
        if (ctx.now() > ctx.shared<Time>()) ctx.stop();
    }
    void finish(Context& ctx) const { ctx.tally("memory", static_cast<double>(memory[0])); }
};

void declare(Simulation& sim, Time stop_after = Time::never()) {
    sim.share(stop_after);
    sim.add<Observer>(5, {.lookahead = 100ms, .name = "first"});
    sim.add<Observer>(7, {.lookahead = 100ms, .name = "second"});
    sim.allow_spawn<Guest>({.lookahead = 100ms});
}

Simulation alone(Options options) {
    options.sync = Sync::sequential;
    options.threads = 1;
    return Simulation(options);
}

/// A layout, mode and schedule for each number, with processes that move at random cuts.
Simulation shuffled(Options options, std::uint64_t seed) {
    constexpr std::array layouts{detail::Layout{1, 2}, detail::Layout{2, 1}, detail::Layout{3, 2}};
    options.sync =
        std::array{Sync::optimistic, Sync::automatic, Sync::optimistic, Sync::conservative}[seed % 4];
    options.window = seed % 4 == 2 ? std::nullopt : std::optional<Time>(3s);
    options.check_rollback = seed % 5 == 4;
    options.partition = "round-robin";
    Simulation sim = support::simulate(options, layouts[seed % 3], seed);
    support::shuffle_at_random_cuts(sim, seed);
    return sim;
}

/// What the records say, by plain arithmetic.
struct Reckoning {
    Time warm_up;
    std::vector<double> spread{};
    std::map<ProcessId, std::pair<double, Time>> held{};
    double time = 0;
    double area = 0;
    double squares = 0;

    void end(ProcessId process, Time now) {
        const auto found = held.extract(process);
        if (!found || now <= warm_up) return;
        const auto [value, since] = found.mapped();
        const double span = (now - std::max(since, warm_up)).seconds();
        time += span;
        area += value * span;
        squares += value * value * span;
    }
    void take(Time now, ProcessId process, std::string_view series, double value) {
        if (series == "spread") {
            if (now >= warm_up) spread.push_back(value);
            return;
        }
        end(process, now);
        if (series == "held") held[process] = {value, now};
    }
};

TEST(Statistics, AgreeWithWhatWasRecorded) {
    for (const Time warm_up : {Time{}, Time(12s)}) {
        Simulation sim = alone({.end = 100s, .warm_up = warm_up});
        declare(sim, 60s);
        Reckoning expected{warm_up};
        sim.on_record([&](Time now, ProcessId process, std::string_view series, double value) {
            expected.take(now, process, series, value);
        });
        sim.run();
        ASSERT_LT(sim.now(), 70s);
        while (!expected.held.empty()) expected.end(expected.held.begin()->first, sim.now());

        const Statistic held = sim.statistic("held");
        const double mean = expected.area / expected.time;
        EXPECT_NEAR(held["mean"], mean, 1e-12);
        EXPECT_NEAR(held["variance"], (expected.squares / expected.time) - (mean * mean), 1e-11);
        EXPECT_NEAR(held["total"], expected.area / (sim.now() - warm_up).seconds(), 1e-11);
        EXPECT_EQ(held["min"], warm_up == Time{} ? -1 : 0);
        EXPECT_EQ(held["max"], 8);
        EXPECT_NEAR(held["total"],
                    sim.statistic("held[group first]")["total"] +
                        sim.statistic("held[group second]")["total"] +
                        sim.statistic("held[group statistics_test::Guest]")["total"],
                    1e-11);

        std::vector<double>& values = expected.spread;
        std::ranges::sort(values);
        const Statistic spread = sim.statistic("spread");
        const auto count = static_cast<double>(values.size());
        ASSERT_GT(count, 100);
        EXPECT_EQ(spread["count"], count);
        EXPECT_NEAR(spread["mean"], std::accumulate(values.begin(), values.end(), 0.0) / count, 1e-12);
        for (std::size_t i = 0; i < values.size(); ++i) {
            EXPECT_NEAR(spread.quantile(static_cast<double>(i + 1) / count), values[i],
                        Statistic::relative_error * std::abs(values[i]));
        }
        EXPECT_EQ(spread["p90"], spread.quantile(0.9));
    }
}

TEST(Statistics, HaveTheSameBitsInEveryLayoutAtEveryCut) {
    const auto readings = [](Simulation& sim) {
        declare(sim, 25s);
        std::vector<Statistics> all;
        for (Time time = 0s; sim.run_until(time); time += 9s) all.push_back(sim.statistics());
        sim.run();
        all.push_back(sim.summary().statistics);
        return all;
    };
    std::uint64_t rolled_back = 0;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        const Options options{.seed = seed, .warm_up = seed % 2 == 0 ? 0s : 5s};
        Simulation reference = alone(options);
        Simulation sim = shuffled(options, seed);
        ASSERT_EQ(readings(sim), readings(reference)) << seed;
        rolled_back += sim.summary().rolled_back_events;
    }
    EXPECT_GT(rolled_back, 200U);
}

/// Clone 1 differs from the original from 6 on, and clone 2 from clone 1 from 12 on.
Statistics of_plain_run(const Options& options, CloneId like, Time until) {
    Simulation sim = alone(options);
    declare(sim, 20s);
    for (CloneId id = 1; id <= like; ++id) {
        sim.run_until(6s * id);
        sim.send(id, 6s * id, Cue{1});
    }
    until == Time::never() ? sim.run() : sim.run_until(until);
    return sim.statistics();
}

// Clone 3 takes over the bit of the pruned clone 1.
void drive_clones(Simulation& sim, Time until) {
    declare(sim, 20s);
    for (CloneId id = 1; id <= 2 && 6s * id < until; ++id) {
        sim.run_until(6s * id);
        sim.select(sim.branch(id - 1));
        sim.send(id, 6s * id, Cue{1});
    }
    if (15s < until) {
        sim.run_until(15s);
        sim.prune(1);
        sim.branch(0);
    }
    sim.run();
}

TEST(Statistics, OfClonesAndResumedRunsAreThoseOfPlainRuns) {
    const support::Scratch scratch;
    for (std::uint64_t seed = 0; seed < 10; ++seed) {
        const Options options{.end = 40s, .seed = seed, .warm_up = seed % 2 == 0 ? 0s : 8s};
        Options first = options;
        first.end = std::array<Time, 5>{3s, 7s, 13s, 17s, 40s}[seed % 5];
        first.checkpoint = scratch.file("part");
        first.cloning = seed == 3 ? Cloning::full : Cloning::incremental;
        Simulation part = shuffled(first, seed);
        drive_clones(part, first.end);

        Simulation rest = shuffled({.end = 40s, .resume = first.checkpoint}, seed + 1);
        drive_clones(rest, Time::never());
        for (const CloneId id : {0U, 1U, 2U, 3U}) {
            rest.select(id);
            ASSERT_EQ(rest.summary().statistics, of_plain_run(options, id % 3, id == 1 ? 15s : Time::never()))
                << "clone " << id << ", seed " << seed;
        }
    }
}

// Each process observes in the clones that its id's bits name. That is more sets of clones than get
// accumulators of their own.
TEST(Statistics, ServeAnyNumberOfSetsOfClones) {
    Simulation sim = alone({.end = 300s});
    support::add_puppets(sim, 256, 0s, [](Context& ctx, Puppet& self, Cue cue) {
        if (cue.value == 0 && self.memory == 0) ctx.count("shared", static_cast<double>(ctx.self()));
        self.memory = cue.value;
    });
    for (ProcessId set = 1; set < 256; ++set) sim.send(set, 1s * set, Cue{});
    for (CloneId id = 1; id < 8; ++id) sim.branch(0);
    for (CloneId id = 0; id < 8; ++id) {
        sim.select(id);
        for (ProcessId set = 1; set < 256; ++set) {
            if ((set >> id & 1U) == 0) sim.send(set, 0s, Cue{1});
        }
    }
    sim.run();
    for (CloneId id = 0; id < 8; ++id) {
        sim.select(id);
        EXPECT_EQ(sim.statistic("shared")["count"], 64 * (255 + (1 << id)));
    }
}

TEST(Statistics, TakeALaterWarmUpOnResuming) {
    const support::Scratch scratch;
    const auto run = [](const Options& options) {
        Simulation sim = alone(options);
        declare(sim);
        sim.run();
        return sim.statistics();
    };
    run({.end = 10s, .checkpoint = scratch.file("warm"), .warm_up = 2s});
    EXPECT_EQ(run({.end = 20s, .resume = scratch.file("warm"), .warm_up = 10s}),
              run({.end = 20s, .warm_up = 10s}));
    EXPECT_THAT(support::error_of<InputError>(
                    [&] { run({.end = 20s, .resume = scratch.file("warm"), .warm_up = 9s}); }),
                HasSubstr("--warm-up: 9 is before 10"));
}

Statistic histogram_of(const std::vector<double>& values) {
    Simulation sim = alone({});
    support::add_puppets(sim, 1, 0s, [&](Context& ctx, Puppet& /*self*/, Cue /*cue*/) {
        for (const double value : values) ctx.histogram("x", value);
    });
    sim.send(0, 0s, Cue{});
    sim.run();
    return sim.statistic("x");
}

TEST(Statistics, AreExactWhereDoublesAreNot) {
    const Statistic offset = histogram_of({1e15 + 4, 1e15 + 7, 1e15 + 13, 1e15 + 16});
    EXPECT_EQ(offset["mean"], 1e15 + 10);
    EXPECT_EQ(offset["variance"], 30);
    EXPECT_EQ(histogram_of({1e300, 1e-300, -1e300})["sum"], 1e-300);
    EXPECT_EQ(histogram_of({DBL_MAX, DBL_MAX})["mean"], DBL_MAX);
    EXPECT_EQ(histogram_of({DBL_MAX, DBL_MAX})["sum"], INFINITY);
    EXPECT_EQ(histogram_of({DBL_MAX, DBL_MAX, DBL_MAX})["p50"], DBL_MAX);
    EXPECT_EQ(histogram_of({DBL_TRUE_MIN, 2 * DBL_TRUE_MIN})["mean"], 2 * DBL_TRUE_MIN);
    EXPECT_EQ(histogram_of({0x1p53, 1})["sum"], 0x1p53);
    EXPECT_EQ(histogram_of({0x1p53, 1, 0x1p-900})["sum"], 0x1p53 + 2);
    EXPECT_EQ(histogram_of({0, 0, -1})["mean"], -1.0 / 3);
    EXPECT_EQ(histogram_of(std::vector(1000, 0.1))["variance"], 0);
    EXPECT_EQ(histogram_of(std::vector(1000, 0.1))["p50"], 0.1);
    EXPECT_EQ(histogram_of({1, 255, 1000})["p50"], 255);
    EXPECT_FALSE(std::signbit(histogram_of({-0.0, 0.0})["min"]));
    EXPECT_TRUE(std::isnan(histogram_of({5})["variance"]));
}

TEST(Statistics, TakeInfinities) {
    const Statistic lost = histogram_of({1, 2, 3, INFINITY});
    EXPECT_EQ(lost["mean"], INFINITY);
    EXPECT_EQ(lost["p50"], 2);
    EXPECT_EQ(lost["p99"], INFINITY);
    EXPECT_TRUE(std::isnan(lost["variance"]));
    EXPECT_TRUE(std::isnan(histogram_of({-INFINITY, INFINITY})["mean"]));
}

TEST(Statistics, WeighLevelsOverTheWholeRangeOfTime) {
    Simulation sim = alone({.end = 9'000'000'000s});
    support::add_puppets(sim, 6, 0s, [](Context& ctx, Puppet& /*self*/, Cue cue) {
        ctx.level("x", 0x1p52 + static_cast<double>(cue.value));
    });
    for (ProcessId id = 0; id < 6; ++id) {
        sim.send(id, 0s, Cue{0});
        sim.send(id, 4'500'000'000s, Cue{6});
    }
    sim.run();
    EXPECT_EQ(sim.statistic("x")["mean"], 0x1p52 + 3);
    EXPECT_EQ(sim.statistic("x")["variance"], 9);
}

TEST(Statistics, TellEveryNameFromEveryOther) {
    Simulation sim = alone({.end = 2s});
    std::map<std::string, double> expected;
    for (std::size_t size = 1; size <= 40; ++size) {
        for (std::size_t odd = 0; odd <= size; ++odd) {
            const auto amount = static_cast<double>(expected.size());
            expected[std::string(size + 1, 'a').replace(odd, 1, "b").substr(0, size)] = amount;
        }
    }
    support::add_puppets(sim, 1, 0s, [&](Context& ctx, Puppet& /*self*/, Cue /*cue*/) {
        std::string reused;
        for (const auto& [name, amount] : expected) ctx.count(reused = name, amount);
    });
    for (const Time time : {0s, 1s}) sim.send(0, time, Cue{});
    sim.run();
    std::map<std::string, double> rates;
    for (const Statistic& each : sim.statistics()) rates[each.name] = each["rate"];
    EXPECT_EQ(rates, expected);
}

/// Each of four processes has an event every second, in which it does `act`.
std::string outcome_of(Simulation& sim, const std::function<void(Context&)>& act) {
    support::add_puppets(sim, 4, 1s, [&](Context& ctx, Puppet& /*self*/, Cue cue) {
        ctx.send((ctx.self() + 1) % 4, 1s, cue);
        act(ctx);
    });
    for (ProcessId id = 0; id < 4; ++id) sim.send(id, 0s, Cue{});
    return support::error_of<RunError>([&] { sim.run(); });
}

TEST(Statistics, NameWhatIsWrongInEveryLayout) {
    const auto expect = [](const std::function<void(Context&)>& act, const std::string& error) {
        support::in_every_layout(
            {.end = 20s, .sync = Sync::optimistic, .warm_up = 10s},
            [&](Simulation& sim) { EXPECT_THAT(outcome_of(sim, act), testing::EndsWith(error)); });
    };
    expect([](Context& ctx) { ctx.level("depth", ctx.now() == 5s && ctx.self() > 1 ? NAN : 1); },
           "process 2 (support::Puppet 'puppets') at time 5, handling support::Cue: the level 'depth' was "
           "given NaN");
    expect(
        [](Context& ctx) {
            if (ctx.self() == 3 && ctx.now() >= 2s) ctx.count("x", Per::process);
            if (ctx.self() < 2 && ctx.now() >= 4s) ctx.tally("x", 1);
            if (ctx.now() == 5s) throw std::runtime_error("a later failure");
        },
        "process 1 at time 4: the statistic 'x' is used both as a counter and as a tally");
    expect([](Context& ctx) { ctx.count(""); }, "a counter needs a name");
    expect([](Context& ctx) { ctx.count("x[group 1]"); }, "what Per::group and Per::process add");
}

TEST(Statistics, OfTwoKindsEndARunThatHasNoEnd) {
    support::in_every_layout({}, [](Simulation& sim) {
        EXPECT_THAT(
            outcome_of(sim, [](Context& ctx) { ctx.self() == 0 ? ctx.count("x") : ctx.level("x", 1); }),
            HasSubstr("'x' is used both as a counter and as a level"));
    });
}

// Process 3 has its cue of time 2 at once, and may run it before that of time 1 has come.
TEST(Statistics, IgnoreWhatNeverCommits) {
    int missteps = 0;
    int misstep = 0;
    const auto act = [&](Context& ctx, Puppet& self, Cue cue) {
        if (ctx.self() == 0) ctx.send(cue.value < 100 ? 0 : 3, 10ms, Cue{cue.value + 1});
        if (ctx.self() == 0 || self.memory++ > 0) return;
        if (cue.value > 0) {
            ctx.count("x");
            return;
        }
        ++missteps;
        ctx.level("x", 1);
        ctx.tally("y", misstep == 1 ? NAN : 1);
        if (misstep == 2) std::raise(SIGSEGV);
    };
    for (; misstep < 3; ++misstep) {
        support::in_every_layout({.end = 3s, .sync = Sync::optimistic, .window = 10s}, [&](Simulation& sim) {
            support::add_puppets(sim, 4, 1ms, act);
            sim.send(0, 0s, Cue{});
            sim.send(3, 2s, Cue{});
            sim.run();
            EXPECT_EQ(sim.statistics(), (Statistics{{"x", "counter", {{"count", 1}, {"rate", 1.0 / 3}}}}));
        });
        EXPECT_GT(std::exchange(missteps, 0), 0);
    }
}

TEST(Statistics, RefuseToGiveWhatTheyLack) {
    Simulation sim = alone({.end = 1s});
    declare(sim);
    EXPECT_THAT(support::error_of<InputError>([&] { sim.statistic("cals"); }),
                HasSubstr("nothing has been observed as 'cals' by time 0; there are 'calls', 'held'"));
    EXPECT_THAT(support::error_of<InputError>([&] { return sim.statistic("calls")["mean"]; }),
                HasSubstr("the counter 'calls' has no figure 'mean', but only count, rate"));
    EXPECT_THAT(support::error_of<InputError>([&] { return sim.statistic("held").quantile(0.5); }),
                HasSubstr("only a histogram"));
    EXPECT_THAT(support::error_of<InputError>([&] { return histogram_of({1}).quantile(99); }),
                HasSubstr("from 0 to 1, not 99"));
}

}  // namespace
}  // namespace statistics_test
