// The yardstick for PHOLD's speed: the same workload around std::priority_queue, with no kernel.

#include <chrono>
#include <cmath>
#include <iostream>
#include <queue>
#include <string>
#include <vector>

#include <muwarp/muwarp.hpp>

#include "phold/parameters.hpp"

namespace {

struct Arrival {
    double time;
    std::uint64_t process;

    bool operator>(const Arrival& other) const { return time > other.time; }
};

/// Returns how many events it ran.
std::uint64_t run(const phold::Parameters& parameters, const muwarp::Options& options) {
    muwarp::Random random(options.seed);
    const auto after = [&random, lookahead = parameters.lookahead.seconds(), mean = parameters.mean.seconds(),
                        quantum = parameters.quantum.seconds()](double now) {
        const double time = now + lookahead + random.exponential(mean);
        return quantum > 0 ? std::ceil(time / quantum) * quantum : time;
    };
    std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> pending;
    for (std::uint64_t i = 0; i < parameters.lps * parameters.events_per_lp; ++i)
        pending.push({after(0), i % parameters.lps});

    std::uint64_t events = 0;
    for (const double end = options.end.seconds(); pending.top().time < end; ++events) {
        const Arrival arrival = pending.top();
        pending.pop();
        const bool leaves = random.bernoulli(parameters.remote);
        pending.push({after(arrival.time), leaves ? random.below(parameters.lps) : arrival.process});
    }
    return events;
}

}  // namespace

int main(int argc, char** argv) {
    phold::Parameters p;
    muwarp::Program program(
        "PHOLD as a bare loop around std::priority_queue: one thread, and no process state, tie-breaking or\n"
        "digest. Of the common flags it heeds --end, --seed and --summary.",
        {.end = phold::default_end});
    phold::add_workload_flags(program, p);
    program.example("--lps 8192 --events-per-lp 16 --end 200");

    return program.launch(argc, argv, [&](muwarp::Launch& launch) {
        phold::check_times(p, launch.options());
        const auto start = std::chrono::steady_clock::now();
        const std::uint64_t events = p.events_per_lp > 0 ? run(p, launch.options()) : 0;
        const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
        const std::string summary = R"({"committed_events": )" + std::to_string(events) +
                                    R"(, "events_per_second": )" +
                                    std::to_string(static_cast<double>(events) / took.count()) + "}\n";
        std::cout << summary;
        if (launch.given("--summary")) launch.write("--summary", summary);
    });
}
