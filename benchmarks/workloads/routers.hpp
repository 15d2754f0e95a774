#pragma once

#include <chrono>

#include <muwarp/muwarp.hpp>

#include "models/examples/network/router.hpp"
#include "models/examples/network/topology.hpp"

/// The example `network`, with its defaults and no links.
namespace workloads::routers {

struct Model {
    static constexpr const char* name = "network";
    static constexpr muwarp::Time end = std::chrono::microseconds(80);

    static void declare(auto& sim) {
        const network::Topology topology;
        sim.share(topology);
        sim.share(network::traffic_at(network::default_load, topology));
        sim.template add<network::Router>(topology.routers(), {.lookahead = topology.local});
    }
};

}  // namespace workloads::routers
