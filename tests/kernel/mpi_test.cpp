// An application that starts MPI itself, and runs one simulation on each half of its ranks.

#include <mpi.h>

#include <gtest/gtest.h>

#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace support;
using namespace std::chrono_literals;

TEST(OwnCommunicator, KeepsTwoSimulationsApart) {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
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
    MPI_Finalize();
}

}  // namespace
