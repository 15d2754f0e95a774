// The order of events with one time, depth and priority, and the count of them.

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include <gmock/gmock.h>

#include "naming/tie_order.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace ties_test {
namespace {

using muwarp::Context;
using muwarp::ProcessId;
using muwarp::Ties;
using muwarp::detail::Address;
using muwarp::detail::Key;
using muwarp::detail::TieOrder;
using namespace std::chrono_literals;

/// Pearson's test at six standard deviations, for outcomes that should be equally likely.
template <class Outcome>
void expect_even(const std::map<Outcome, int>& seen, std::size_t outcomes) {
    ASSERT_EQ(seen.size(), outcomes);
    double mean = 0;
    for (const auto& each : seen) mean += each.second / static_cast<double>(outcomes);
    double statistic = 0;
    for (const auto& each : seen) statistic += std::pow(each.second - mean, 2) / mean;
    const auto freedom = static_cast<double>(outcomes - 1);
    EXPECT_LT(statistic, freedom + (6 * std::sqrt(2 * freedom)));
}

struct Tie {
    std::uint64_t seed = 1;
    std::uint64_t time = 0;
    std::uint64_t depth = 0;
    Address target = 9;
};

std::vector<Address> order_at(const Tie& tie, std::vector<Address> senders) {
    const TieOrder ties({.seed = tie.seed, .ties = Ties::random}, 1U << 20);
    std::ranges::sort(senders, {}, [&](Address sender) {
        return ties.key_for(Key::make(tie.time, tie.depth, 0, sender, 0), sender, tie.target);
    });
    return senders;
}

TEST(Ties, EveryOrderOfFourSendersIsAsLikely) {
    for (const std::vector<Address>& senders : std::vector<std::vector<Address>>{
             {0, 1, 2, 3}, {7, 8, 9, 10}, {0, 1U << 18, 1U << 19, 3U << 18}, {0, 1, 2, TieOrder::outside}}) {
        std::map<std::vector<Address>, int> seen;
        for (std::uint64_t round = 0; round < 24'000; ++round)
            ++seen[order_at({.time = round * 1'000'000'000}, senders)];
        expect_even(seen, 24);
    }
}

TEST(Ties, OneTellsNothingOfTheNextInTimeDepthSeedOrTarget) {
    for (const Tie& step : {Tie{0, 1, 0, 0}, Tie{0, 0, 1, 0}, Tie{1, 0, 0, 0}, Tie{0, 0, 0, 1}}) {
        const auto winner = [&](Address n) {
            return order_at({n * step.seed, n * step.time, n * step.depth, n * step.target}, {0, 1, 2, 3})[0];
        };
        std::map<std::pair<Address, Address>, int> seen;
        for (Address n = 0; n < 20'000; n += 2) ++seen[{winner(n), winner(n + 1)}];
        expect_even(seen, 16);
    }
}

TEST(Ties, TheSenderIsReadBackInAModelOfAnySize) {
    for (const Address count : {1U, 2U, 4096U, (1U << 30) - 1}) {
        const TieOrder ties({.ties = Ties::random}, count);
        for (std::uint64_t time = 0; time < 200; ++time) {
            for (const Address target : {0U, TieOrder::reflector}) {
                const auto read_back = [&](Address address, ProcessId id) {
                    return ties.sender_of(ties.key_for(Key::make(time, 1, -3, address, 5), id, target),
                                          target);
                };
                ASSERT_EQ(read_back(0, 0), 0U);
                ASSERT_EQ(read_back(count - 1, count - 1), count - 1);
                ASSERT_EQ(read_back(count - 1, (ProcessId{1} << 63) + time), count - 1);
                ASSERT_EQ(read_back(TieOrder::outside, muwarp::no_process), TieOrder::outside);
            }
        }
    }
}

TEST(Ties, SpawnedProcessesOfOneHostTakeTurns) {
    const TieOrder ties({.ties = Ties::random}, 4100);
    std::map<bool, int> seen;
    for (std::uint64_t time = 0; time < 2000; ++time) {
        const auto key = [&](std::uint32_t number) {
            return ties.key_for(Key::make(time, 0, 0, 77, number), (ProcessId{1} << 63) + number, 0);
        };
        ++seen[key(0) < key(1)];
    }
    expect_even(seen, 2);
}

struct Contest {
    std::map<ProcessId, int> wins;
    muwarp::Summary summary;
};

/// In each of 400 rounds, four clients each send process 0 two events and then publish a third.
Contest hold_contest(muwarp::Simulation& sim) {
    const muwarp::Topic topic = sim.add_topic();
    support::add_puppets(sim, 5, 1s, [topic](Context& ctx, support::Puppet& self, support::Cue cue) {
        if (ctx.self() > 0) {
            ctx.send(0, 1s, support::Cue{0});
            ctx.send(0, 1s, support::Cue{1});
            ctx.publish(topic, 1s, support::Cue{2});
            if (cue.value < 399) ctx.send(ctx.self(), 1s, support::Cue{cue.value + 1});
        } else if (ctx.sender() == muwarp::no_process) {
            ctx.subscribe(topic);
        } else {
            if (cue.value != self.memory % 3) throw std::logic_error("a sender's events are out of order");
            if (self.memory++ % 12 == 0) ctx.log(std::to_string(ctx.sender()));
        }
    });
    Contest contest;
    sim.on_log([&](muwarp::Time, ProcessId, std::string_view text) {
        ++contest.wins[std::stoull(std::string(text))];
    });
    for (ProcessId id = 0; id < 5; ++id) sim.send(id, 0s, support::Cue{});
    sim.run();
    contest.summary = sim.summary();
    return contest;
}

TEST(Ties, FourClientsWinAlikeOnlyIfTheyAreRandom) {
    const auto contest = [](Ties ties, std::uint64_t seed) {
        muwarp::Simulation sim = support::simulate({.seed = seed, .ties = ties}, {2, 2}, seed);
        return hold_contest(sim);
    };
    const Contest by_sender = contest(Ties::sender, 1);
    EXPECT_THAT(by_sender.wins, testing::ElementsAre(testing::Pair(1, 400)));
    EXPECT_EQ(by_sender.summary.tied_events, 400U * 11);

    const Contest random = contest(Ties::random, 1);
    expect_even(random.wins, 4);
    EXPECT_EQ(random.summary.tied_events, 400U * 11);
    EXPECT_NE(contest(Ties::random, 2).wins, random.wins);
}

TEST(Ties, WhatDepthOrPriorityOrdersIsNotCounted) {
    support::in_every_layout({}, [](muwarp::Simulation& sim) {
        support::add_puppets(sim, 2, 0s, [](Context& ctx, support::Puppet& /*self*/, support::Cue cue) {
            // Process 0 has an event at every 256th depth, and process 1 at all the others.
            if (cue.value > 0) ctx.send(cue.value % 256 == 1 ? 0 : 1, 0s, support::Cue{cue.value - 1});
        });
        sim.send(0, 0s, support::Cue{768});
        for (const int priority : {-128, 0, 127})
            sim.send(1, 1s, support::Cue{}, static_cast<muwarp::Priority>(priority));
        sim.run();
        EXPECT_EQ(sim.summary().committed_events, 772U);
        EXPECT_EQ(sim.summary().tied_events, 0U);
    });
}

}  // namespace
}  // namespace ties_test
