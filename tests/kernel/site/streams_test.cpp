// Named random streams. The oracle's tests cover their rollback, clones, migration and resumption.

#include <set>

#include <gmock/gmock.h>

#include "assembly/assembly.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace streams_test {
namespace {

using muwarp::Context;
using support::Cue;
using support::Puppet;
using namespace std::chrono_literals;

struct Design {
    std::vector<std::string> arrivals;
    std::string digest;
};

/// Customers arrive at two processes, and `serve` does what the design does with each.
Design run_design(std::uint64_t seed, const std::function<void(Context&)>& serve) {
    muwarp::Simulation sim = support::simulate({.end = 50s, .seed = seed}, {1, 2}, seed);
    support::add_puppets(sim, 2, 0s, [&](Context& ctx, Puppet& /*self*/, Cue /*cue*/) {
        muwarp::Random& arrivals = ctx.random("arrivals");
        serve(ctx);
        ctx.log("arrival");
        ctx.send(ctx.self(), arrivals.exponential(1s), Cue{});
    });
    sim.send(0, 0s, Cue{});
    sim.send(1, 0s, Cue{});
    return {support::run_for_log(sim), sim.summary().digest};
}

TEST(NamedStreams, GiveTwoDesignsTheSameArrivals) {
    const Design idle = run_design(1, [](Context& /*ctx*/) {});
    const Design busy = run_design(1, [](Context& ctx) {
        for (auto count = ctx.random().below(20); count > 0; --count)
            ctx.random("server " + std::to_string(count)).gamma(2, 1s);
    });
    EXPECT_GT(idle.arrivals.size(), 60U);
    EXPECT_EQ(busy.arrivals, idle.arrivals);
    EXPECT_NE(run_design(2, [](Context& /*ctx*/) {}).arrivals, idle.arrivals);
}

TEST(NamedStreams, AreCoveredByTheDigest) {
    EXPECT_NE(run_design(1, [](Context& ctx) { ctx.random("service").uniform(); }).digest,
              run_design(1, [](Context& ctx) { ctx.random("service"); }).digest);
}

TEST(NamedStreams, ShareNoValuesAcrossNamesProcessesAndSeeds) {
    std::set<std::uint64_t> values;
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        muwarp::Simulation sim = support::simulate({.seed = seed}, {1, 1}, 0);
        support::add_puppets(sim, 4, 0s, [&](Context& ctx, Puppet& /*self*/, Cue /*cue*/) {
            for (int draw = 0; draw < 20; ++draw) {
                values.insert(ctx.random()());
                for (const char* const name : {"", "a", "b", "ab", "ba"}) values.insert(ctx.random(name)());
            }
        });
        for (muwarp::ProcessId id = 0; id < 4; ++id) sim.send(id, 0s, Cue{});
        sim.run();
    }
    EXPECT_EQ(values.size(), 4U * 4 * 20 * 6);
}

struct Mayfly {
    void init(Context& ctx) const { ctx.send(ctx.self(), ctx.random("life").empirical(lives, 1s), Cue{}); }
    void on(Context& ctx, Cue /*cue*/) {
        age = ctx.now();
        ctx.retire();
    }
    muwarp::Empirical lives;
    muwarp::Time age{};
};

TEST(NamedStreams, EndWithTheirSpawnedProcess) {
    muwarp::Simulation sim = support::simulate({.check_rollback = true}, {2, 1}, 1);
    sim.allow_spawn<Mayfly>({});
    support::add_puppets(sim, 1, 0s, [](Context& ctx, Puppet& /*self*/, Cue /*cue*/) {
        for (int count = 0; count < 100; ++count)
            ctx.spawn(0s, Mayfly{muwarp::Empirical::from_cdf({{1, 0}, {2, 1}})});
    });
    sim.send(0, 0s, Cue{});
    const auto open_streams = [&] {
        std::size_t count = 0;
        for (const auto& worker : muwarp::detail::Access::impl(sim).kernel().workers()) {
            muwarp::detail::ProcessTable& table = worker->site().processes;
            for (muwarp::detail::Slot slot = 0; slot < table.size(); ++slot) {
                if (const auto* const streams = table.find_streams(slot, table[slot]))
                    count += streams->size();
            }
        }
        return count;
    };
    sim.run_until(1ns);
    EXPECT_EQ(open_streams(), 100U);
    sim.run();
    EXPECT_EQ(open_streams(), 0U);
}

}  // namespace
}  // namespace streams_test
