// muwarp-phold, run as its users run it.

#include <set>

#include <gmock/gmock.h>

#include "phold/topology.hpp"
#include "support/command.hpp"

namespace {

using support::mpirun;
using support::Summarised;

Summarised phold(const std::string& flags, const std::string& launcher = "") {
    Summarised result = support::run_with_summary(launcher + "'" MUWARP_PHOLD "' " + flags);
    EXPECT_EQ(result.status, 0) << launcher << flags << '\n' << result.err;
    return result;
}

constexpr std::array loads{
    "--lps 300 --events-per-lp 4 --end 40",
    "--lps 300 --lookahead 0 --end 100 --remote 0.9 --optimistic-fraction 0.5",
    "--lps 200 --events-per-lp 4 --end 30 --lookahead 0 --quantum 1 --topology ring",
    "--lps 100 --events-per-lp 2 --end 30 --state-bytes 300 --payload-bytes 100 --topology clustered "
    "--remote 1 --work-ns 100 --skew 3",
};

TEST(PholdOnThreads, HasOneDigestInEveryLayout) {
    for (const std::string load : loads) {
        const std::string digest = phold(load + " --sync sequential").digest;
        for (const char* layout :
             {" --threads 2", " --threads 3 --sync conservative", " --threads 8 --sync optimistic --window 5",
              " --threads 2 --partition round-robin --window 0", " --threads 2 --check-rollback"}) {
            EXPECT_EQ(phold(load + layout).digest, digest) << load << layout;
        }
    }
}

TEST(PholdOnThreads, HasOneDigestUnderEveryRollback) {
    for (const std::string state : {"0", "100"}) {
        const std::string load =
            "--lps 64 --lookahead 0 --remote 0.8 --end 200 --payload-bytes 3 --state-bytes " + state;
        const std::string digest = phold(load + " --sync sequential").digest;
        for (const char* how : {"copy", "periodic", "incremental", "reverse"}) {
            const Summarised result =
                phold(load + " --threads 3 --window 10 --partition block --rollback " + how);
            EXPECT_EQ(result.digest, digest) << how;
            EXPECT_GT(result.numbers.at("rolled_back_events"), 0) << how;
            EXPECT_EQ(phold(load + " --threads 1 --check-rollback --rollback " + how).digest, digest) << how;
        }
    }
}

TEST(PholdOnRanks, HasOneDigestInEveryLayout) {
    for (const std::string load : loads) {
        const std::string digest = phold(load + " --sync sequential").digest;
        EXPECT_EQ(phold(load, mpirun(2)).digest, digest) << load;
        EXPECT_EQ(
            phold(load + " --threads 2 --send-policy limited:3 --partition round-robin", mpirun(3)).digest,
            digest)
            << load;
    }
}

TEST(PholdOnRanks, SendsNoAntiMessageBetweenRanksUnderTheConservativePolicy) {
    const std::string load =
        "--lps 20 --events-per-lp 20 --remote 1 --lookahead 0.01 --end 20 --window 2 --threads 1 "
        "--partition block";
    const Summarised eager = phold(load, mpirun(2));
    const Summarised careful = phold(load + " --send-policy conservative", mpirun(2));
    EXPECT_GT(eager.numbers.at("anti_messages_between_ranks"), 0);
    EXPECT_EQ(careful.numbers.at("anti_messages_between_ranks"), 0);
    EXPECT_GT(careful.numbers.at("rolled_back_events"), 0);
    EXPECT_EQ(careful.digest, eager.digest);
}

TEST(Phold, RunsAtTheRateThatItsDelaysGive) {
    const Summarised result = phold(
        "--lps 1000 --events-per-lp 2 --lookahead 0.5 --mean 1.5 --end 400 --remote 0.5 --threads 2 "
        "--partition block");
    EXPECT_NEAR(result.numbers.at("committed_events"), 2000 * 400 / 2.0, 3000);
    EXPECT_NEAR(result.numbers.at("remote_events") / result.numbers.at("committed_events"), 0.25, 0.005);
    // Each of 10 events is due at 2, 4, ... 98.
    EXPECT_EQ(phold("--lps 10 --lookahead 1.1 --mean 0 --quantum 2 --end 100").numbers.at("committed_events"),
              10 * 49);
}

TEST(Phold, HasAnotherDigestForEachChangeOfTheModel) {
    std::set<std::string> digests;
    const std::array changes{"",
                             "--seed 2",
                             "--remote 0.5",
                             "--topology ring",
                             "--topology clustered",
                             "--state-bytes 8",
                             "--payload-bytes 8",
                             "--mean 2"};
    for (const char* change : changes)
        digests.insert(phold(std::string("--lps 50 --end 20 ") + change).digest);
    EXPECT_EQ(digests.size(), changes.size());
}

TEST(Topology, ARingReachesTheTwoNeighbours) {
    const phold::Topology ring("ring", 10, 1);
    muwarp::Random random(1);
    std::set<muwarp::ProcessId> reached;
    for (int i = 0; i < 100; ++i) reached.insert(ring.draw(0, random));
    EXPECT_THAT(reached, testing::ElementsAre(1, 9));
}

TEST(Topology, ACommunityIsASixteenthWithScatteredIds) {
    const phold::Topology clustered("clustered", 1600, 1);
    muwarp::Random random(1);
    std::map<muwarp::ProcessId, int> hits;
    for (int i = 0; i < 100'000; ++i) ++hits[clustered.draw(5, random)];
    std::erase_if(hits, [](const auto& hit) { return hit.second < 100; });
    int within = 0;
    for (const auto& hit : hits) within += hit.second;
    EXPECT_EQ(hits.size(), 100U);
    EXPECT_TRUE(hits.contains(5));
    EXPECT_NEAR(within, 95'300, 400);
    EXPECT_GT(hits.rbegin()->first - hits.begin()->first, 1200U);
}

// Two fifths of the first worker's processes take 250 times as long, so the second runs far ahead.
TEST(MemoryLimit, BoundsSpeculation) {
    const std::string load =
        "--lps 200 --events-per-lp 2 --end 40 --remote 0.01 --state-bytes 65536 --work-ns 1000 --skew 250 "
        "--window 1000 --threads 2 --partition block";
    const Summarised unbounded = phold(load);
    // AddressSanitizer would otherwise keep what is given back.
    const Summarised bounded = phold(load + " --memory-limit 64M", "ASAN_OPTIONS=quarantine_size_mb=0 ");
    EXPECT_EQ(bounded.digest, unbounded.digest);
    EXPECT_GT(unbounded.numbers.at("peak_rss_bytes"), 2 * (64 << 20));
    EXPECT_LT(bounded.numbers.at("peak_rss_bytes"), 1.25 * (64 << 20));
}

TEST(MemoryLimit, ThatTheCommittedStateExceedsFailsTheRun) {
    for (const std::string& launcher : {std::string{}, mpirun(2)}) {
        const support::Outcome outcome =
            support::run(launcher + "'" MUWARP_PHOLD "' --lps 2000 --state-bytes 65536 --memory-limit 32M");
        EXPECT_EQ(outcome.status, 1);
        EXPECT_THAT(outcome.err, testing::HasSubstr("the committed state alone does not fit"));
    }
}

}  // namespace
