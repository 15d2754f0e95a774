#include <muwarp/muwarp.hpp>

using namespace std::chrono_literals;

struct Job {
    int hops = 0;
};

struct Node {
    std::uint64_t served = 0;

    static void init(muwarp::Context& ctx) { ctx.send(ctx.self(), 0ms, Job{}); }

    void on(muwarp::Context& ctx, const Job& job) {
        ++served;
        const auto next = ctx.random().below(ctx.process_count());
        ctx.send(next, 1ms + ctx.random().exponential(5ms), Job{job.hops + 1});
    }
};

int main(int argc, char** argv) {
    muwarp::Program program("Jobs that hop between nodes.", {.end = 10s});
    return program.run(argc, argv, [](muwarp::Simulation& sim) { sim.add<Node>(1000, {.lookahead = 1ms}); });
}
