// The kernel against the sequential oracle, in every mode, policy and layout.

#include <array>
#include <climits>
#include <random>
#include <sstream>

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "assembly/assembly.hpp"
#include "support/command.hpp"
#include "support/layouts.hpp"
#include "support/script.hpp"

namespace {

using muwarp::Mode;
using muwarp::Rollback;
using muwarp::SendPolicy;
using muwarp::Sync;
using muwarp::detail::Layout;
using script::Script;

constexpr std::array syncs{Sync::automatic, Sync::optimistic, Sync::conservative, Sync::sequential};
constexpr std::array policies{SendPolicy::optimistic(), SendPolicy::conservative(), SendPolicy::limited(1),
                              SendPolicy::limited(4)};
constexpr std::array<Layout, 7> layouts{{{1, 2}, {2, 1}, {1, 5}, {3, 1}, {2, 3}, {7, 2}, {16, 4}}};

struct Setup {
    muwarp::Options options;
    Layout layout;
    std::uint64_t schedule = 0;
    bool migrates = false;
};

std::ostream& operator<<(std::ostream& out, const Setup& setup) {
    const muwarp::Options& options = setup.options;
    return out << setup.layout.ranks << " ranks, " << setup.layout.threads << " threads, schedule "
               << setup.schedule << ", sync " << static_cast<int>(options.sync) << ", send limit "
               << options.send_policy.limit() << ", " << options.partition << ", window "
               << (options.window ? to_string(*options.window) : "auto") << ", check "
               << options.check_rollback << ", migrates " << setup.migrates;
}

Setup make_setup(Sync sync, SendPolicy policy, Layout layout, std::uint64_t schedule) {
    std::mt19937_64 chance(schedule);
    Setup setup{{.sync = sync, .send_policy = policy}, layout, schedule};
    if (chance() % 3 != 0)
        setup.options.window = muwarp::Time::from_ticks(std::array{0, 3, 30, 100000}[chance() % 4], 0);
    setup.options.partition = std::array{"round-robin", "round-robin", "block", "auto"}[chance() % 4];
    setup.migrates = chance() % 3 == 0;
    return setup;
}

struct Result {
    std::string difference;
    muwarp::Summary summary;
};

muwarp::Simulation start(const Script& script, const Setup& setup) {
    auto simulation =
        support::simulate(script::options_for(script, setup.options), setup.layout, setup.schedule);
    if (setup.migrates) support::shuffle_at_random_cuts(simulation, setup.schedule);
    return simulation;
}

Result compare(const Script& script, const script::Expected& expected, const Setup& setup) {
    auto simulation = start(script, setup);
    const script::Transcript actual = script::run_kernel(script, expected, simulation);
    return {script::first_difference(expected.transcript, actual),
            actual.failure.empty() ? simulation.summary() : muwarp::Summary{}};
}

struct Scenario {
    const char* name;
    Script script;
};

void PrintTo(const Scenario& scenario, std::ostream* out) {  // NOLINT(readability-identifier-naming)
    *out << scenario.name;
}

std::vector<Scenario> scenarios() {
    const std::vector<Script::Cast> mixed{{5, 0, Mode::optimistic},
                                          {4, 3, Mode::conservative},
                                          {6, 7, Mode::optimistic},
                                          {3, 0, Mode::conservative}};
    const std::vector<Script::Cast> each_rollback{{4, 0, Mode::optimistic, Rollback::copy},
                                                  {4, 1, Mode::optimistic, Rollback::periodic},
                                                  {4, 0, Mode::optimistic, Rollback::incremental},
                                                  {4, 2, Mode::optimistic, Rollback::reverse}};
    return {
        {"Lookahead", {.casts = {{70, 5}}, .energy = 1000, .end = 150}},
        {"ZeroLookahead", {.casts = {{24, 0}}, .energy = 1000, .spread = 200, .end = 2000}},
        {"ZeroDelayChains", {.casts = {{16, 0}}, .end = 60, .no_delay = 85}},
        {"AllAtOneTime", {.casts = {{16, 0}}, .spread = 0}},
        {"Ties", {.casts = {{40, 1}}, .spread = 1, .end = 25}},
        {"FanOut", {.casts = {{12, 1}}, .energy = 80, .fan_out = 60, .large_payload = 40}},
        {"MixedProcesses", {.casts = mixed, .no_delay = 20, .fan_out = 10, .large_payload = 20}},
        {"EmptyWorkers", {.casts = {{3, 0}}, .energy = 80, .fan_out = 30}},
        {"RunsDryBeforeTheEnd", {.casts = {{20, 2}}, .energy = 20, .end = 1000000}},
        {"EachRollback",
         {.casts = each_rollback, .energy = 40, .fan_out = 10, .large_payload = 30, .log = 30}},
        {"Retraction", {.casts = mixed, .spread = 40, .large_payload = 30, .retract = 60}},
        {"Topics", {.casts = mixed, .energy = 15, .no_delay = 20, .publish = 20}},
        {"Spawning",
         {.casts = each_rollback, .retract = 20, .publish = 5, .spawn = 20, .retire = 8, .log = 10}},
        {"CutsAndStop",
         {.casts = each_rollback, .energy = 100, .cuts = {0, 17, 18, 60}, .log = 20, .stop = 3}},
        {"Windows",
         {.casts = {{20, 9}, {20, 6, Mode::optimistic, Rollback::periodic}},
          .energy = 60,
          .spread = 12,
          .cuts = {50},
          .no_delay = 30,
          .fan_out = 10,
          .large_payload = 30,
          .retract = 30,
          .spawn = 2,
          .retire = 2,
          .log = 20}},
        {"Links",
         {.casts = {{14, 12}, {6, 10, Mode::conservative}},
          .energy = 60,
          .no_delay = 30,
          .retract = 30,
          .log = 10,
          .links = 60}},
        {"RandomTies",
         {.casts = each_rollback,
          .spread = 2,
          .cuts = {0, 5},
          .no_delay = 20,
          .large_payload = 20,
          .retract = 20,
          .publish = 5,
          .spawn = 10,
          .retire = 4,
          .log = 20,
          .ties = muwarp::Ties::random,
          .streams = 2}},
        {"NamedStreams", {.casts = each_rollback, .retire = 8, .streams = 5}},
        {"ImpossibleStates", {.casts = each_rollback, .log = 20, .fragile = true}},
    };
}

class Oracle : public testing::TestWithParam<Scenario> {};

TEST_P(Oracle, AgreesInEveryModePolicyAndLayout) {
    const Script& script = GetParam().script;
    const script::Expected expected = script::run_oracle(script);
    ASSERT_GT(expected.transcript.committed, 100U);
    const Result alone = compare(script, expected, {{}, {1, 1}, 0});
    ASSERT_EQ(alone.difference, "");

    muwarp::Summary total;
    std::uint64_t schedule = 0;
    for (const Sync sync : syncs) {
        const bool speculates = sync == Sync::automatic || sync == Sync::optimistic;
        for (const SendPolicy policy : std::span(policies).first(speculates ? policies.size() : 1)) {
            for (const Layout layout : layouts) {
                const auto setup = make_setup(sync, policy, layout, ++schedule);
                const auto [difference, summary] = compare(script, expected, setup);
                ASSERT_EQ(difference, "") << setup;
                ASSERT_EQ(summary.digest, alone.summary.digest) << setup;
                ASSERT_EQ(summary.processed_events - summary.rolled_back_events, summary.committed_events)
                    << setup;
                ASSERT_TRUE(speculates || summary.rolled_back_events == 0) << setup;
                ASSERT_TRUE(policy.limit() > 0 || summary.anti_messages_between_ranks == 0) << setup;
                total.rolled_back_events += summary.rolled_back_events;
                total.migrations += summary.migrations;
                total.anti_messages += summary.anti_messages;
                total.anti_messages_between_ranks += summary.anti_messages_between_ranks;
            }
        }
    }
    EXPECT_GT(total.rolled_back_events, 100U);
    EXPECT_GT(total.migrations, 50U);
    EXPECT_GT(total.anti_messages, 100U);
    EXPECT_GT(total.anti_messages_between_ranks, 10U);
}

INSTANTIATE_TEST_SUITE_P(Scenarios, Oracle, testing::ValuesIn(scenarios()),
                         testing::PrintToStringParamName());

std::uint64_t events_run_by_process(muwarp::Simulation& simulation) {
    std::uint64_t count = 0;
    for (const auto& worker : muwarp::detail::Access::impl(simulation).kernel().workers())
        count += worker->site().counters.by_process;
    return count;
}

TEST(Windows, KeepStopsFailuresAndTheOrderOfOutput) {
    std::uint64_t by_process = 0;
    int failures = 0;
    for (std::uint64_t seed = 0; seed < 60; ++seed) {
        Script script{.seed = seed,
                      .casts = {{40, 15}},
                      .energy = 60,
                      .spread = 8,
                      .no_delay = 20,
                      .retract = 20,
                      .log = 50};
        (seed % 2 == 0 ? script.stop : script.fail) = 2;
        const script::Expected expected = script::run_oracle(script);
        const auto setup = make_setup(Sync::automatic, SendPolicy::optimistic(),
                                      {1 + static_cast<std::uint32_t>(seed % 3 / 2), 1}, seed);
        auto simulation = start(script, setup);
        const script::Transcript actual = script::run_kernel(script, expected, simulation);
        ASSERT_EQ(script::first_difference(expected.transcript, actual), "") << script << ' ' << setup;
        by_process += events_run_by_process(simulation);
        failures += actual.failure.empty() ? 0 : 1;
    }
    EXPECT_GT(by_process, 5000U);
    EXPECT_GT(failures, 20);
}

TEST(SimulatedTransport, ReplaysFromItsSeed) {
    const Script script{.casts = {{20, 0}}, .fan_out = 20};
    const script::Expected expected = script::run_oracle(script);
    const auto trace = [&](std::uint64_t schedule) {
        const auto summary = compare(script, expected, {{}, {3, 2}, schedule}).summary;
        return std::array{summary.processed_events, summary.anti_messages, summary.lbts_rounds};
    };
    EXPECT_EQ(trace(1), trace(1));
    EXPECT_NE(trace(1), trace(2));
}

TEST(SendPolicy, ALimitCutsAntiMessagesBetweenRanks) {
    const Script script{.casts = {{20, 0}}, .energy = 100};
    const script::Expected expected = script::run_oracle(script);
    const auto anti_messages = [&](SendPolicy policy) {
        std::uint64_t total = 0;
        for (std::uint64_t schedule = 0; schedule < 5; ++schedule) {
            const muwarp::Options options{.send_policy = policy, .window = muwarp::Time::from_ticks(100, 0)};
            total +=
                compare(script, expected, {options, {2, 1}, schedule}).summary.anti_messages_between_ranks;
        }
        return total;
    };
    EXPECT_GT(anti_messages(SendPolicy::limited(1)), 0U);
    EXPECT_LT(anti_messages(SendPolicy::limited(1)), anti_messages(SendPolicy::limited(10)));
    EXPECT_LT(anti_messages(SendPolicy::limited(10)), anti_messages(SendPolicy::optimistic()));
}

// Small values are likelier, and a failing case shrinks towards them.
int up_to(int most) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, most + 1));
}

int sometimes(int most) {
    return up_to(1) * up_to(most);
}

Script any_script() {
    Script script;
    script.seed = static_cast<std::uint64_t>(up_to(1'000'000));
    for (int casts = 1 + up_to(3); casts > 0; --casts) {
        script.casts.push_back({1 + up_to(7), sometimes(6),
                                up_to(3) == 3 ? Mode::conservative : Mode::optimistic,
                                static_cast<Rollback>(up_to(3))});
    }
    script.energy = up_to(50);
    script.spread = up_to(30);
    script.end = sometimes(400) - 1;
    for (int cuts = sometimes(3), time = 0; cuts > 0; --cuts) script.cuts.push_back(time += up_to(50));
    script.no_delay = sometimes(70);
    script.fan_out = sometimes(50);
    script.large_payload = sometimes(60);
    script.retract = sometimes(80);
    script.publish = sometimes(25);
    script.spawn = sometimes(30);
    script.retire = sometimes(20);
    script.log = sometimes(50);
    script.stop = up_to(1) * sometimes(10);
    script.fail = up_to(1) * sometimes(6);
    script.fragile = script.fail == 0 && up_to(3) == 3;
    script.links = up_to(1) * sometimes(100);
    script.shortest_link = up_to(3);
    script.ties = up_to(2) == 2 ? muwarp::Ties::random : muwarp::Ties::sender;
    script.streams = sometimes(6);
    // With delays throughout, processes can take turns.
    if (const int more = sometimes(12); more > 0) {
        for (Script::Cast& cast : script.casts) cast.lookahead += more;
        script.publish *= up_to(3) / 3;
    }
    return script;
}

Setup any_setup() {
    const int sync_index = up_to(1) + (up_to(1) * sometimes(2));
    const Sync sync = syncs[static_cast<std::size_t>(sync_index)];
    const SendPolicy policy = policies[static_cast<std::size_t>(sometimes(3))];
    const Layout layout{static_cast<std::uint32_t>(1 + up_to(3)), static_cast<std::uint32_t>(1 + up_to(3))};
    auto setup = make_setup(sync, policy, layout, static_cast<std::uint64_t>(up_to(1'000'000)));
    setup.options.check_rollback = up_to(7) == 7;
    return setup;
}

RC_GTEST_PROP(RandomModels, AgreeWithTheOracle, ()) {
    const Script script = any_script();
    const script::Expected expected = script::run_oracle(script);
    const Result alone = compare(script, expected, {{}, {1, 1}, 0});
    RC_LOG() << script << '\n';
    RC_ASSERT(alone.difference == "");

    const auto setup = any_setup();
    RC_LOG() << setup << '\n';
    const Result result = compare(script, expected, setup);
    RC_ASSERT(result.difference == "");
    RC_ASSERT(result.summary.digest == alone.summary.digest);
    RC_ASSERT(result.summary.time == alone.summary.time);
}

// Each leg stops at an odd moment, as a signal would make it, and the next resumes on another layout.
RC_GTEST_PROP(RandomModels, ResumeFromAnyCutOnAnyLayout, ()) {
    Script script = any_script();
    script.cuts.clear();
    script.fail = 0;
    const script::Expected expected = script::run_oracle(script);
    RC_LOG() << script << '\n';

    const support::Scratch scratch;
    script::Transcript whole;
    std::string digest;
    const int legs = 2 + up_to(2);
    for (int leg = 0; leg < legs && digest.empty(); ++leg) {
        auto setup = any_setup();
        setup.options.checkpoint = scratch.file("checkpoint");
        if (leg > 0) setup.options.resume = setup.options.checkpoint;
        RC_LOG() << setup << '\n';
        auto simulation = start(script, setup);
        const int patience = leg + 1 < legs ? up_to(20) * static_cast<int>(setup.layout.workers()) : INT_MAX;
        auto& kernel = muwarp::detail::Access::impl(simulation).kernel();
        kernel.stop_when([patience, polls = 0]() mutable { return polls++ >= patience; });
        const script::Transcript part = script::run_kernel(script, expected, simulation);
        whole.lines.insert(whole.lines.end(), part.lines.begin(), part.lines.end());
        whole.commit_sum += part.commit_sum;
        whole.committed = part.committed;
        whole.tied = part.tied;
        if (!kernel.interrupted()) digest = simulation.summary().digest;
    }
    RC_ASSERT(script::first_difference(expected.transcript, whole) == "");
    RC_ASSERT(digest == compare(script, expected, {{}, {1, 1}, 0}).summary.digest);
}

}  // namespace
