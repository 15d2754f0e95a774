#include <set>

#include <gmock/gmock.h>

#include "assembly/assembly.hpp"
#include "support/command.hpp"
#include "support/layouts.hpp"

namespace host_test {

using namespace muwarp;
using namespace std::chrono_literals;

/// Each has two children, and lives for ever.
struct Cell {
    std::uint64_t generation = 0;

    void init(Context& context) const {
        for (int child = 0; child < 2 && generation < 12; ++child)
            context.spawn(1s + context.random().exponential(100ms), Cell{generation + 1});
    }
    static void on(Context& /*context*/, int /*event*/) {}
};

struct Seed {
    static void init(Context& context) { context.spawn(1s, Cell{}); }
    static void on(Context& /*context*/, int /*event*/) {}
};

void declare(Simulation& sim) {
    sim.add<Seed>(1, {.lookahead = 1s});
    sim.allow_spawn<Cell>({.lookahead = 10ms});
}

/// As if every host had sent 2^32 times, less one, since it gave out its first id.
void wind_on(Simulation& sim) {
    for (const auto& worker : detail::Access::impl(sim).kernel().workers()) {
        detail::ProcessTable& processes = worker->site().processes;
        for (detail::Slot slot = 1; slot < processes.size(); ++slot) {
            if (processes[slot].address > 0) processes[slot].sequence = UINT32_MAX;
        }
    }
}

TEST(Hosts, GiveNewIdsWhenTheirCounterComesRound) {
    const support::Scratch scratch;
    std::set<std::string> digests;
    const auto finish = [&](Simulation& sim) {
        sim.run();
        EXPECT_EQ(sim.reduce<Cell>(0, [](const Cell& /*cell*/) { return 1; }), (1 << 13) - 1);
        digests.insert(sim.summary().digest);
    };
    for (const Sync sync : {Sync::sequential, Sync::optimistic}) {
        Simulation sim = support::simulate(
            {.end = 20s, .sync = sync, .checkpoint = scratch.file("c"), .checkpoint_every = 13s}, {2, 2}, 1);
        declare(sim);
        sim.run_until(11s);
        wind_on(sim);
        sim.run_until(13500ms);
        Simulation resumed = support::simulate({.end = 20s, .resume = scratch.file("c")}, {1, 3}, 2);
        declare(resumed);
        finish(resumed);
        finish(sim);
    }
    EXPECT_THAT(digests, testing::SizeIs(1));
}

}  // namespace host_test
