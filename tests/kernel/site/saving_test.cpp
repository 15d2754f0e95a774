// What the kernel does to save a state, and to pass a payload on.

#include <deque>

#include <gtest/gtest.h>
#include <muwarp/muwarp.hpp>

#include "engine/kernel.hpp"
#include "site/saving_interval.hpp"
#include "support/layouts.hpp"

namespace {

using namespace muwarp;
using namespace std::chrono_literals;

struct Counts {
    std::uint64_t calls = 0;
    std::uint64_t encodings = 0;
};
Counts tally;

struct Dossier {
    std::vector<std::uint64_t> words;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        ++tally.encodings;
        archive& words;
    }
};

/// It claims to be assignable, and is not.
struct Stamp {
    const std::uint64_t value;
};

template <class Item>
struct Clerk {
    std::deque<Item> file;
    std::uint64_t hash = 0;

    static void init(Context& context) { context.send(context.self(), 0s, Dossier{{context.self()}}); }
    void on(Context& context, const Dossier& dossier) {
        ++tally.calls;
        file.push_back({hash = detail::mix(hash + dossier.words.at(0), file.size())});
        if (file.size() > 3 + (hash % 4)) file.pop_front();
        context.send(context.random().below(context.process_count()), context.random().exponential(Time(1s)),
                     Dossier{{hash}});
    }
    [[nodiscard]] std::uint64_t digest() const { return hash; }
};

struct CopyingClerk : Clerk<std::uint64_t> {
    static constexpr Rollback rollback = Rollback::copy;
};

template <class P>
Summary run_clerks(detail::Layout layout, std::uint64_t seed) {
    tally = {};
    Simulation sim = support::simulate({.end = 100s, .sync = Sync::optimistic, .window = 5s}, layout, seed);
    sim.add<P>(12);
    sim.run();
    return sim.summary();
}

template <class P>
std::uint64_t calls_replayed() {
    const std::string digest = run_clerks<P>({1, 1}, 0).digest;
    std::uint64_t replayed = 0;
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
        const Summary summary = run_clerks<P>({1, 3}, seed);
        EXPECT_EQ(summary.digest, digest);
        EXPECT_GT(summary.rolled_back_events, 10U);
        replayed += tally.calls - summary.processed_events;
    }
    return replayed;
}

TEST(Saving, MayBePeriodicUnlessTheTypeNamesCopy) {
    EXPECT_GT(calls_replayed<Clerk<std::uint64_t>>(), 100U);
    EXPECT_GT(calls_replayed<Clerk<Stamp>>(), 100U);
    EXPECT_EQ(calls_replayed<CopyingClerk>(), 0U);
}

TEST(Payload, IsEncodedOnlyForAnotherRank) {
    const Summary threads = run_clerks<CopyingClerk>({1, 3}, 1);
    EXPECT_GT(threads.remote_events, 100U);
    EXPECT_EQ(tally.encodings, 0U);
    EXPECT_EQ(run_clerks<CopyingClerk>({3, 1}, 1).digest, threads.digest);
    EXPECT_GT(tally.encodings, 100U);
}

struct Subscriber {
    std::uint64_t sum = 0;

    static void init(Context& context) {
        context.subscribe(Topic{});
        for (std::uint64_t word = 1; word <= 3 && context.self() == 0; ++word)
            context.publish(Topic{}, 1s, Dossier{{word}});
    }
    void on(Context& /*context*/, const Dossier& dossier) { sum += dossier.words.at(0); }
};

TEST(Payload, OfAPublicationIsEncodedOnceForAllRanks) {
    tally = {};
    Simulation sim = support::simulate({.end = 2s}, {5, 1}, 1);
    sim.add_topic("news");
    sim.add<Subscriber>(5);
    sim.run();
    EXPECT_EQ(tally.encodings, 3U + (3 * 4)) << "once to save, and once on each other rank to load";
    EXPECT_EQ(sim.reduce<Subscriber>(std::uint64_t{0}, &Subscriber::sum), 5U * (1 + 2 + 3));
}

std::uint32_t interval_for(double copy_seconds, int rollbacks, bool must_list = false) {
    detail::SavingInterval interval;
    interval.note_copy(copy_seconds);
    for (int i = 0; i < rollbacks; ++i) interval.note_rollback();
    interval.revise({.events = 1000, .handler_seconds = 100e-6, .saved = 1000}, must_list);
    return interval.get();
}

TEST(SavingInterval, GrowsWithTheCopyAndShrinksWithRollbacks) {
    EXPECT_EQ(interval_for(10e-9, 10), 1U);
    EXPECT_GT(interval_for(10e-9, 10, true), 1U);
    EXPECT_EQ(interval_for(1e-6, 50), 19U) << "the square root of 2 * 1000 ns / (5.05% * 100 ns)";
    EXPECT_GT(interval_for(4e-6, 50), 35U);
    EXPECT_LT(interval_for(1e-6, 500), 7U);
}

}  // namespace
