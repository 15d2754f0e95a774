#include <muwarp/agents.hpp>

#include <gmock/gmock.h>

#include "benchmarks/agents/entity.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace std::chrono_literals;

constexpr ProcessId cells = 31;

/// A cell of rule 90: it lives if exactly one neighbour did in the step before.
struct Cell {
    using Interaction = bool;
    bool alive = false;
    std::uint8_t living_neighbours = 0;

    void sense(agents::Step<bool>& /*step*/, std::span<const agents::Received<bool>> received) {
        EXPECT_TRUE(std::ranges::is_sorted(received, {}, &agents::Received<bool>::from));
        living_neighbours = static_cast<std::uint8_t>(
            std::ranges::count(received, true, &agents::Received<bool>::interaction));
    }
    void think(agents::Step<bool>& step) {
        alive = step.number() == 0 ? step.context().self() == cells / 2 : living_neighbours == 1;
    }
    void act(agents::Step<bool>& step) const {
        for (const ProcessId offset : {ProcessId{1}, cells - 1})
            step.interact((step.context().self() + offset) % cells, alive);
    }
};

TEST(Agents, ReadTheStepBeforeAndWriteTheNext) {
    for (const Sync sync : {Sync::mixed, Sync::optimistic}) {
        support::in_every_layout({.end = 3500ms, .sync = sync, .check_rollback = true}, [](Simulation& sim) {
            support::shuffle_at_random_cuts(sim, 1);
            agents::add<Cell>(sim, cells, 500ms);
            sim.run();
            const auto picture = [](const agents::Agent<Cell>& agent) {
                return std::string(agent.behaviour.alive ? "#" : ".");
            };
            // Row 6 of Pascal's triangle, modulo 2.
            EXPECT_EQ(sim.reduce<agents::Agent<Cell>>(std::string{}, picture),
                      ".........#...#...#...#.........");
        });
    }
}

struct GenericCell : Cell {
    static void init(auto& context) { context.log("begins"); }
    static void finish(auto& context) { context.log("ends"); }
};

TEST(Agents, MayHaveTemplatesAsHooks) {
    Simulation sim({.end = 0s, .threads = 1});
    agents::add<GenericCell>(sim, 1, 1s);
    EXPECT_THAT(support::run_for_log(sim), testing::ElementsAre("0 0 begins", "0 0 ends"));
}

TEST(AgentBenchmark, DrawsTheThreeMixes) {
    const std::array large_share{0.2, 0.3, 0.5};
    for (std::uint64_t mix = 1; mix <= 3; ++mix) {
        const auto plans =
            entities::draw_plans({.count = 5000, .computation = mix, .interaction = 4 - mix}, 1);
        const auto share = [&](const auto& is_large) {
            return static_cast<double>(std::ranges::count_if(plans, is_large)) / 5000;
        };
        EXPECT_NEAR(share([](const entities::Plan& plan) { return plan.rounds >= 100'000; }),
                    large_share.at(mix - 1), 0.025);
        EXPECT_NEAR(share([](const entities::Plan& plan) { return plan.partners.size() > 20; }),
                    large_share.at(3 - mix) * 10 / 11, 0.025);
    }
}

}  // namespace
