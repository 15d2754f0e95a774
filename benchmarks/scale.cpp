// Counts what a rank sends and holds as ranks are added, on the simulated transport.

#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <string>

#include <fmt/core.h>

#include "assembly/assembly.hpp"
#include "muwarp/muwarp.hpp"

namespace {

using namespace std::chrono_literals;
using muwarp::detail::Census;

constexpr muwarp::Time lookahead = 100ms;

struct Token {};

/// Passes each token on to a neighbour on a ring, or to any process.
struct Node {
    bool to_any = false;

    void init(muwarp::Context& context) const {
        for (int i = 0; i < 16; ++i) on(context, {});
    }

    void on(muwarp::Context& context, Token token) const {
        muwarp::Random& random = context.random();
        const std::uint64_t count = context.process_count();
        const std::uint64_t neighbour = random.bernoulli(0.5) ? 1 : count - 1;
        const std::uint64_t to = (context.self() + (to_any ? random.below(count) : neighbour)) % count;
        context.send(to, lookahead + random.exponential(1s), token);
    }
};

/// Arrays of a mebibyte or more are mapped apart, and a rank of this size has none.
double heap_bytes() {
    const auto heap = mallinfo2();
    return static_cast<double>(heap.uordblks + heap.hblkhd);
}

std::string as_json(const muwarp::Summary& summary, const Census& census, double bytes) {
    std::uint64_t most_messages = 0;
    std::size_t most_peers = 0;
    for (const auto& by_receiver : census.messages) {
        std::uint64_t messages = 0;
        for (const auto& [receiver, count] : by_receiver) messages += count;
        most_messages = std::max(most_messages, messages);
        most_peers = std::max(most_peers, by_receiver.size());
    }
    const auto rounds = static_cast<double>(summary.lbts_rounds);
    return fmt::format(
        R"({{"lbts_rounds": {}, "steps_per_round": {:.2f}, "messages_per_round": {:.2f}, "peers": {}, )"
        R"("bytes_per_rank": {:.0f}, "digest": "{}"}})"
        "\n",
        summary.lbts_rounds, static_cast<double>(census.steps) / rounds,
        static_cast<double>(most_messages) / rounds, most_peers, bytes / summary.ranks, summary.digest);
}

}  // namespace

int main(int argc, char** argv) {
    std::uint64_t ranks = 16;
    std::uint64_t processes = 16;
    std::string topology = "ring";
    muwarp::Program program(
        "Runs ranks of one worker in lockstep on a simulated transport, where a message takes one step.\n"
        "Reports the mean steps of an LBTS round, the busiest rank's messages for each round, the most\n"
        "ranks that one ever sends to, and the mean memory of a rank.",
        {.end = 10s});
    program.flag("--ranks", ranks, "Simulated ranks", 1, 1 << 16);
    program.flag("--processes", processes, "On each rank; keep it small for the figure on memory", 1,
                 1 << 20);
    program.flag("--topology", topology, "Whom a process sends to", {"ring", "uniform"});
    program.example("--ranks 1024");

    return program.launch(argc, argv, [&](muwarp::Launch& launch) {
        using namespace muwarp::detail;
        if (launch.ranks() > 1) throw muwarp::InputError("the ranks are simulated; run it without mpirun");
        Census census;
        const double before = heap_bytes();
        auto simulation = Access::make<muwarp::Simulation>(std::make_unique<Assembly>(Setup{
            launch.options(), open_world(), make_lockstep_fabric({static_cast<Rank>(ranks), 1}, census)}));
        simulation.add(ranks * processes, {.lookahead = lookahead}, Node{topology == "uniform"});
        simulation.run();
        const std::string summary = as_json(simulation.summary(), census, heap_bytes() - before);
        fmt::print("{}", summary);
        if (launch.given("--summary")) launch.write("--summary", summary);
    });
}
