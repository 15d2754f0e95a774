// Checkpoints through the library. tests/files has those that need the command line.

#include <filesystem>

#include <gmock/gmock.h>

#include "assembly/assembly.hpp"
#include "support/command.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace std::chrono_literals;
using support::Cue;
using support::Puppet;
using testing::HasSubstr;

/// Counts its events, one a second, and was given 100 to start with by the driver.
Simulation counter(Options options, Time lookahead = 1s) {
    options.threads = 1;
    Simulation sim(options);
    support::add_puppets(sim, 2, lookahead, [](Context& context, Puppet& self, Cue cue) {
        ++self.memory;
        if (cue.value == 0) context.send(context.self(), 1s, cue);
    });
    sim.send(0, 0s, Cue{});
    sim.send(0, 15s, Cue{1});
    sim.for_each<Puppet>([](ProcessId /*id*/, Puppet& puppet) { puppet.memory = 100; });
    return sim;
}

TEST(Checkpoint, StaysClaimedWhenAnotherSimulationOfTheProgramLetsGoOfIt) {
    const support::Scratch scratch;
    const Options options{.end = 10s, .checkpoint = scratch.file("shared")};
    Simulation first = counter(options);
    first.run_until(5s);
    counter(options).run();

    const auto other = support::run(MUWARP_PHOLD " --end 1 --checkpoint " + options.checkpoint);
    EXPECT_EQ(other.status, 2);
    EXPECT_THAT(other.err, HasSubstr("another run is writing it"));
}

TEST(Checkpoint, TakesThePlaceOfSettingUp) {
    const support::Scratch scratch;
    counter({.end = 10s, .seed = 7, .checkpoint = scratch.file("at-10")}).run();
    Simulation resumed = counter({.end = 20s, .resume = scratch.file("at-10")});
    EXPECT_EQ(resumed.now(), 10s);
    EXPECT_EQ(resumed.options().seed, 7U);
    resumed.run_until(resumed.now());
    resumed.send(0, 12s, Cue{1});
    resumed.run();
    EXPECT_EQ(resumed.get<Puppet>(0).memory, 100 + 20 + 2);
}

// The first run is stopped by each poll in turn, so also just before and just after the driver's turns.
TEST(Checkpoint, LetsTheSameDriverRunAgain) {
    const support::Scratch scratch;
    const auto drive = [](Simulation& sim) {
        for (auto time = 3s; sim.run_until(time); time += 3s) {
            sim.send(1, time + 4s, Cue{1});
            sim.for_each<Puppet>([](ProcessId /*id*/, Puppet& puppet) { puppet.memory *= 2; });
        }
        return sim.reduce<Puppet>(std::int64_t{0}, &Puppet::memory);
    };
    Simulation whole = counter({.end = 20s});
    const std::int64_t expected = drive(whole);
    int interrupted = 0;
    for (int patience = 0; patience < 30; ++patience) {
        Simulation first = counter({.end = 20s, .checkpoint = scratch.file("latest")});
        detail::Access::impl(first).kernel().stop_when(
            [patience, polls = 0]() mutable { return polls++ >= patience; });
        drive(first);
        interrupted += first.now() < 20s ? 1 : 0;
        Simulation second = counter({.end = 20s, .resume = scratch.file("latest")});
        EXPECT_EQ(drive(second), expected) << "from " << first.now();
    }
    EXPECT_GT(interrupted, 10);
}

TEST(Checkpoint, IsWrittenAtEachMultiple) {
    const support::Scratch scratch;
    Simulation sim = counter({.end = 100s, .checkpoint = scratch.file("latest"), .checkpoint_every = 4s});
    sim.run_until(3s);
    EXPECT_FALSE(std::filesystem::exists(scratch.file("latest")));
    sim.run_until(11s);
    EXPECT_EQ(counter({.resume = scratch.file("latest")}).now(), 8s);
}

TEST(Checkpoint, EveryTickDoesNotKeepADryRunGoing) {
    const support::Scratch scratch;
    Simulation sim({.threads = 1, .checkpoint = scratch.file("latest"), .checkpoint_every = 1ns});
    support::add_puppets(sim, 1, 0s, [](Context& /*context*/, Puppet& /*self*/, Cue /*cue*/) {});
    for (const auto time : {1s, 1000s}) sim.send(0, time, Cue{});
    sim.run();
    EXPECT_EQ(sim.now(), 1000s);
}

TEST(Checkpoint, OfAnotherModelIsRefused) {
    const support::Scratch scratch;
    counter({.end = 10s, .checkpoint = scratch.file("at-10")}).run();
    EXPECT_THAT(support::error_of<InputError>([&] { counter({.resume = scratch.file("at-10")}, 500ms); }),
                HasSubstr("with lookahead 1, named puppets' where this program has '2 of support::Puppet (40 "
                          "bytes) with lookahead 0.5, named puppets'"));
    EXPECT_THAT(
        support::error_of<InputError>([&] { counter({.time_digits = 6, .resume = scratch.file("at-10")}); }),
        HasSubstr("9 digits, not 6"));
}

struct Hoarder {
    std::vector<const Cue*> things;
    void on(Context& /*context*/, const Cue& cue) { things.push_back(&cue); }
};

struct Secretive {
    std::string secret;
    static void on(Context& /*context*/, const Cue& /*cue*/) {}
    template <class Archive>
    static void serialize(Archive& /*archive*/, unsigned /*version*/) {
        throw std::runtime_error("no comment");
    }
};

TEST(Serialisation, ThatThrowsIsReportedBeforeTheFirstEvent) {
    const support::Scratch scratch;
    Simulation sim({.threads = 1, .checkpoint = scratch.file("never")});
    sim.add<Secretive>(1);
    EXPECT_THAT(support::error_of<InputError>([&] { sim.run_until(1s); }),
                HasSubstr("Secretive cannot be serialised: no comment"));
}

TEST(Serialisation, ThatATypeLacksIsReportedBeforeAnythingRuns) {
    const support::Scratch scratch;
    const auto refusal = [](const Options& options) {
        Simulation sim = support::simulate(options, {1, 2}, 0);
        sim.add<Hoarder>(4);
        return support::error_of<InputError>([&] { sim.run_until(0s); });
    };
    EXPECT_THAT(refusal({.checkpoint = scratch.file("never")}),
                HasSubstr("--checkpoint: the process type Hoarder cannot be serialised"));
    EXPECT_THAT(refusal({.balance = Balance::min_max}), HasSubstr("--balance: the process type Hoarder"));
    EXPECT_THAT(refusal({.partition = "metis"}), HasSubstr("--partition metis: the process type Hoarder"));
}

}  // namespace
