#include <chrono>
#include <iostream>

#include "station.hpp"

using namespace std::chrono_literals;
using queueing::Station;

int main(int argc, char** argv) {
    std::uint64_t stations = 16;
    muwarp::Time patience = 5s;
    muwarp::Program program("A ring of queues whose customers give up waiting.", {.end = 10000s});
    program.flag("--stations", stations, "Stations in the ring", 1, 4096);
    program.flag("--patience", patience, "Mean time that a customer will wait");
    program.example("--patience 1 --check-rollback");

    return program.run(argc, argv, [&](muwarp::Simulation& sim) {
        queueing::Network network{.nodes = {}, .patience = patience, .travel = 500ms};
        for (std::uint64_t i = 0; i < stations; ++i) {
            std::vector<double> routes(stations + 1);
            routes[(i + 1) % stations] = routes.back() = 0.5;
            network.nodes.push_back({.interarrival = 2s, .service = 1s, .routes = routes});
        }
        queueing::declare(sim, network);
        if (!sim.run()) return;

        const auto served = sim.reduce<Station>(std::uint64_t{0}, &Station::served);
        const auto gave_up = sim.reduce<Station>(std::uint64_t{0}, &Station::gave_up);
        if (sim.rank() == 0) std::cout << served << " served, " << gave_up << " gave up\n";
    });
}
