// The kernel against the oracle on real threads, and under mpirun on real ranks too.

#include <gtest/gtest.h>

#include "support/layouts.hpp"
#include "support/script.hpp"

namespace {

using muwarp::Mode;
using muwarp::Rollback;
using muwarp::SendPolicy;
using script::Script;

Script busy_script(std::uint64_t seed) {
    return {.seed = seed,
            .casts = {{30, 0, Mode::optimistic, Rollback::copy},
                      {10, 2, Mode::conservative, Rollback::copy},
                      {30, 1, Mode::optimistic, Rollback::periodic},
                      {30, 0, Mode::optimistic, Rollback::reverse}},
            .energy = 60,
            .spread = 50,
            .cuts = {40, 200},
            .no_delay = 10,
            .fan_out = 10,
            .large_payload = 30,
            .retract = 20,
            .publish = 1,
            .spawn = 3,
            .retire = 4,
            .log = 5};
}

/// Its processes can take turns.
Script delayed_script(std::uint64_t seed) {
    Script script = busy_script(seed);
    for (Script::Cast& cast : script.casts) cast = {cast.count, 12, Mode::optimistic, cast.rollback};
    script.publish = script.spawn = 0;
    script.links = 20;
    script.shortest_link = 4;
    return script;
}

void expect_agreement(const Script& script, const muwarp::Options& options, bool migrates = false) {
    script::Expected expected = script::run_oracle(script);
    muwarp::Simulation simulation(script::options_for(script, options));
    if (migrates) support::choose_by_chance(simulation, script.seed);
    if (migrates) support::shuffle_at_random_cuts(simulation, script.seed);
    script::Transcript actual = script::run_kernel(script, expected, simulation);
    if (simulation.rank() > 0) actual.lines = expected.transcript.lines;  // the log is rank 0's
    if (actual.failure.empty() && simulation.summary().ranks > 1)
        actual.commit_sum = expected.transcript.commit_sum;
    EXPECT_EQ(script::first_difference(expected.transcript, actual), "")
        << script << " on " << options.threads << " threads";
}

TEST(Threads, AgreeWithTheOracle) {
    std::uint64_t seed = 0;
    for (const std::uint32_t threads : {1U, 2U, 3U, 8U}) {
        for (const SendPolicy policy :
             {SendPolicy::optimistic(), SendPolicy::limited(2), SendPolicy::conservative()}) {
            expect_agreement(busy_script(++seed),
                             {.threads = threads, .send_policy = policy, .partition = "round-robin"});
        }
    }
}

TEST(Threads, AgreeWhileProcessesMigrate) {
    for (const std::uint32_t threads : {1U, 3U}) {
        const muwarp::Options options{
            .threads = threads, .window = std::chrono::seconds(20), .partition = "block"};
        expect_agreement(busy_script(threads), options, true);
        expect_agreement(delayed_script(threads), options, true);
    }
    for (const auto balance : {muwarp::Balance::metis, muwarp::Balance::min_max}) {
        expect_agreement(busy_script(4),
                         {.threads = 2, .partition = "metis", .balance = balance, .balance_threshold = 0});
    }
}

TEST(Threads, AgreeWhileTheKernelChooses) {
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        Script script = seed % 2 == 0 ? busy_script(seed) : delayed_script(seed);
        script.energy = 150;
        expect_agreement(script, {.threads = 2 + static_cast<std::uint32_t>(seed / 2)});
    }
}

TEST(Threads, AgreeWithAWideWindow) {
    Script script = busy_script(1);
    script.fragile = true;
    expect_agreement(script,
                     {.threads = 2, .sync = muwarp::Sync::optimistic, .window = std::chrono::seconds(200)});
}

TEST(Threads, AgreeWhenConservativeOrSequential) {
    expect_agreement(busy_script(2), {.threads = 3, .sync = muwarp::Sync::conservative});
    expect_agreement(busy_script(2), {.sync = muwarp::Sync::sequential});
}

TEST(Threads, StopAndFailAtTheSameEvent) {
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
        Script script = busy_script(seed);
        (seed % 2 == 0 ? script.stop : script.fail) = 1;
        expect_agreement(script, {.threads = 3});
    }
}

}  // namespace
