// An application that starts MPI itself, and runs one simulation on each half of its ranks.

#include <mpi.h>

#include <map>

#include <gmock/gmock.h>

#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace support;
using namespace std::chrono_literals;

class OwnCommunicator : public testing::Test {
public:
    static void SetUpTestSuite() {
        int provided = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    }
    static void TearDownTestSuite() { MPI_Finalize(); }
};

TEST_F(OwnCommunicator, ReportsACallThatOneRankMakesAlone) {
    using Call = void (*)(Simulation&);
    const std::map<std::string, Call> calls{
        {"run", [](Simulation& sim) { sim.run(); }},
        {"run_until", [](Simulation& sim) { sim.run_until(2s); }},
        {"branch", [](Simulation& sim) { sim.branch(); }},
        {"prune", [](Simulation& sim) { sim.prune(0); }},
        {"get", [](Simulation& sim) { sim.get<Puppet>(0); }},
        {"reduce", [](Simulation& sim) { sim.reduce<Puppet>(std::int64_t{0}, &Puppet::memory); }},
        {"broadcast", [](Simulation& sim) { sim.broadcast(1); }},
        {"next_event_time", [](Simulation& sim) { sim.next_event_time(); }},
        {"clocks", [](Simulation& sim) { sim.clocks(0); }}};
    Simulation sim({.threads = 1, .partition = "block", .communicator = MPI_Comm_c2f(MPI_COMM_WORLD)});
    add_puppets(sim, 4, 1s, {});
    sim.run_until(1s);
    std::uint32_t lone = 0;
    for (const auto& entry : calls) {
        const bool is_lone = sim.rank() == lone++ % sim.ranks();
        const std::string error =
            error_of<RunError>([&] { is_lone ? entry.second(sim) : static_cast<void>(sim.summary()); });
        EXPECT_THAT(error, testing::HasSubstr("calls '" + entry.first + "'"));
        EXPECT_THAT(error, testing::HasSubstr("calls 'summary'"));
    }
}

TEST_F(OwnCommunicator, KeepsTwoSimulationsApart) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);

    const auto hops = 100 + (100 * (rank % 2));
    {
        Simulation sim({.end = std::chrono::seconds(hops),
                        .threads = 1,
                        .partition = "block",
                        .communicator = MPI_Comm_c2f(half)});
        add_puppets(sim, 2, 1s, [](Context& context, Puppet& self, Cue cue) {
            ++self.memory;
            context.send(1 - context.self(), 1s, cue);
        });
        sim.send(0, 0s, Cue{});
        sim.run();
        EXPECT_EQ(sim.rank(), rank / 2);
        EXPECT_EQ(sim.summary().ranks, 2U);
        EXPECT_EQ(sim.summary().remote_events, hops);
        EXPECT_EQ(sim.get<Puppet>(1).memory, hops / 2);
        EXPECT_EQ(sim.reduce<Puppet>(std::int64_t{0}, &Puppet::memory), hops);
    }
    MPI_Comm_free(&half);
}

}  // namespace
