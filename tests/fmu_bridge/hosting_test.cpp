#include <bit>
#include <set>

#include <gmock/gmock.h>
#include <muwarp/fmu.hpp>
#include <muwarp/muwarp.hpp>

#include "support/layouts.hpp"

namespace {

using namespace std::chrono_literals;
using muwarp::Context;
using muwarp::FmuSystem;
using testing::HasSubstr;

std::string test_fmu(const std::string& name) {
    return std::string(MUWARP_TEST_FMUS) + '/' + name + ".fmu";
}

/// Heats while the FMU is not above its threshold, and takes 30 ms to react.
struct Thermostat {
    muwarp::FmuInput heating;
    std::uint64_t switches = 0;
    double last_switch = 0;

    void on(Context& context, const muwarp::FmuOutput& above) {
        ++switches;
        last_switch = context.now().seconds();
        heating.send(context, 30ms, above.value != 0 ? 0 : 2);
    }
    [[nodiscard]] std::uint64_t digest() const {
        return switches ^ std::bit_cast<std::uint64_t>(last_switch);
    }
};

/// The same loop, step by step.
Thermostat expected_thermostat(int steps) {
    Thermostat result{{}, 1, 0};
    std::vector<bool> above{true};
    double x = 1;
    for (int step = 0; step + 1 < steps; ++step) {
        const double heat = step >= 3 && !above[static_cast<std::size_t>(step - 3)] ? 2 : 0;
        x += 0.01 * (-x + heat + 0.5 * 0);
        if ((x > 0.5) != above.back()) result = {{}, result.switches + 1, (step + 1) / 100.0};
        above.push_back(x > 0.5);
    }
    return result;
}

void add_heated_chain(muwarp::Simulation& simulation, const std::string& last) {
    FmuSystem system;
    system.add("plant", test_fmu("strict2"), 10ms);
    system.add("slow", test_fmu("strict3"), 30ms);
    system.add("last", test_fmu(last), 20ms);
    system.connect("plant.x", "slow.u1");
    system.connect("slow.y", "last.u2");
    system.connect("slow.s_out", "last.s_in");
    system.set("slow.s_in", "text");
    const auto added = simulation.add(1, {.lookahead = 30ms}, Thermostat{system.input("plant.u1")});
    system.watch("plant.above", added[0]);
    system.start(simulation);
}

TEST(FmuSystem, ExchangesValuesWithAModelInEveryLayoutAndMode) {
    const Thermostat expected = expected_thermostat(300);
    ASSERT_GT(expected.switches, 10U);
    std::set<std::string> digests;
    for (const muwarp::Sync sync : {muwarp::Sync::conservative, muwarp::Sync::optimistic}) {
        support::in_every_layout({.end = 3s, .sync = sync, .partition = "round-robin"},
                                 [&](muwarp::Simulation& simulation) {
                                     add_heated_chain(simulation, "strict1");
                                     simulation.run();
                                     const auto thermostat = simulation.get<Thermostat>(0);
                                     EXPECT_EQ(thermostat.switches, expected.switches);
                                     EXPECT_DOUBLE_EQ(thermostat.last_switch, expected.last_switch);
                                     digests.insert(simulation.summary().digest);
                                 });
    }
    EXPECT_EQ(digests.size(), 1U);
}

TEST(FmuSystem, RollsBackMigratesAndPassesTheRollbackCheck) {
    std::set<std::string> digests;
    std::uint64_t rolled_back = 0;
    std::uint64_t migrations = 0;
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
        muwarp::Options options{.end = 2s,
                                .sync = muwarp::Sync::optimistic,
                                .partition = seed % 4 == 0 ? "metis" : "round-robin"};
        options.check_rollback = seed % 2 == 1;
        options.balance = muwarp::Balance::min_max;
        muwarp::Simulation simulation = support::simulate(options, {2, 2}, seed);
        if (seed % 3 == 0) support::shuffle_at_random_cuts(simulation, seed);
        add_heated_chain(simulation, "strict2");
        simulation.run();
        const muwarp::Summary summary = simulation.summary();
        digests.insert(summary.digest);
        rolled_back += summary.rolled_back_events;
        migrations += summary.migrations;
    }
    EXPECT_EQ(digests.size(), 1U);
    EXPECT_GT(rolled_back, 0U);
    EXPECT_GT(migrations, 0U);
}

// The first value would fail the FMU. The second replaces it before the step, but comes from another worker.
struct Corrector {
    using Events = muwarp::Events<int>;
    muwarp::FmuInput input;

    void init(Context& context) const {
        input.send(context, 495ms, 100);
        context.send(context.self(), 0ms, 0);
    }
    void on(Context& context, int count) const {
        if (count < 490) context.send(context.self(), 1ms, count + 1);
        if (count == 490) input.send(context, 8ms, 1);
    }
};

TEST(FmuSystem, AnErrorInAStepThatIsUndoneDoesNotCount) {
    std::uint64_t rolled_back = 0;
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
        muwarp::Simulation simulation =
            support::simulate({.end = 1s, .sync = muwarp::Sync::optimistic, .window = 1s}, {2, 1}, seed);
        FmuSystem system(test_fmu("strict2"));
        system.set("fail_above", 10);
        simulation.add(1, {.lookahead = 1ms}, Corrector{system.input("u1")});
        system.start(simulation);
        EXPECT_TRUE(simulation.run());
        rolled_back += simulation.summary().rolled_back_events;
    }
    EXPECT_GT(rolled_back, 0U);
}

TEST(FmuSystem, RefusesWhatCannotBeRight) {
    FmuSystem system(test_fmu("strict3"));
    const auto refusal = [](const auto& action) { return support::error_of<muwarp::InputError>(action); };
    EXPECT_THAT(refusal([&] { system.input("u11"); }), HasSubstr("did you mean 'u1'"));
    EXPECT_THAT(refusal([&] { system.input("x"); }), HasSubstr("not an input"));
    EXPECT_THAT(refusal([&] { system.input("s_in"); }), HasSubstr("not a number"));
    EXPECT_THAT(refusal([&] { system.watch("v_out", 0); }), HasSubstr("not a number"));
    system.connect("x", "u1");
    EXPECT_THAT(refusal([&] { system.input("u1"); }), HasSubstr("two sources"));
    muwarp::Simulation endless({.threads = 1});
    EXPECT_THAT(refusal([&] { system.start(endless); }), HasSubstr("need an end"));

    muwarp::Simulation simulation({.end = 1s, .threads = 1});
    simulation.add(1, {}, Corrector{system.input("b_in")});
    EXPECT_THAT(support::error_of<muwarp::RunError>([&] { system.start(simulation); }),
                HasSubstr("is Boolean, and cannot be 100"));
    EXPECT_THAT(refusal([&] { system.set("x0", 0); }), HasSubstr("has started"));
}

}  // namespace
