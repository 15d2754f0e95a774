// Links. One lookahead for all of a router's sends can be no more than the latency of its shortest wire. A
// link for each wire lets the kernel see that only long wires leave a group.

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <iostream>

#include <muwarp/muwarp.hpp>

#include "router.hpp"
#include "topology.hpp"

using namespace std::chrono_literals;
using network::Router;
using network::Topology;

namespace {

void add_without_links(muwarp::Simulation& sim, const Topology& topology) {
    sim.add<Router>(topology.routers(), {.lookahead = std::min(topology.local, topology.global)});
}

void add_with_links(muwarp::Simulation& sim, const Topology& topology) {
    // The lookahead now binds only the sends that follow no link. There are none, so it can be long.
    sim.add<Router>(topology.routers(), {.lookahead = std::max(topology.local, topology.global)});
    for (muwarp::ProcessId router = 0; router < topology.routers(); ++router) {
        for (std::uint64_t port = 0; port < topology.ports(router); ++port) {
            const network::Wire wire = topology.wire(router, port);
            if (wire.to != router) sim.link(router, wire.to, wire.latency);
        }
    }
}

void report(muwarp::Simulation& sim) {
    const auto delivered = sim.reduce<Router>(std::uint64_t{0}, &Router::delivered);
    const auto latency = sim.reduce<Router>(muwarp::Time{}, &Router::total_latency);
    if (sim.rank() != 0) return;
    std::cout << delivered << " packets delivered";
    if (delivered > 0)
        std::cout << ", mean latency " << latency.seconds() * 1e9 / static_cast<double>(delivered) << " ns";
    std::cout << '\n';
}

}  // namespace

int main(int argc, char** argv) {
    Topology topology;
    double load = network::default_load;
    bool no_links = false;
    muwarp::Program program(
        "Packets between groups of routers, with short wires inside a group and long ones\n"
        "between groups. Times are in seconds.",
        {.end = 80us});
    program.flag("--groups", topology.groups, "Groups of routers", 2, 1024);
    program.flag("--routers", topology.group_size, "Routers in a group", 1, 64);
    program.flag("--load", load, "Share of the time that the busiest wires are sending", 0.001, 1);
    program.flag("--local", topology.local, "Latency of a wire inside a group");
    program.flag("--global", topology.global, "Latency of a wire between groups");
    program.section("Synchronisation", false);
    program.flag("--no-links", no_links, "Declare only a lookahead, the lesser of the two latencies");
    program.example("--sync conservative --threads 2");
    program.example("--sync conservative --threads 2 --no-links");

    return program.run(argc, argv, [&](muwarp::Simulation& sim) {
        sim.share(topology);
        sim.share(network::traffic_at(load, topology));
        if (no_links) {
            add_without_links(sim, topology);
        } else {
            add_with_links(sim, topology);
        }
        if (sim.run()) report(sim);
    });
}
