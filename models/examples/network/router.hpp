#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <deque>
#include <vector>

#include <muwarp/muwarp.hpp>

#include "topology.hpp"

namespace network {

inline constexpr muwarp::Time time_per_byte = std::chrono::nanoseconds(1);
inline constexpr std::int64_t least_bytes = 16;
inline constexpr std::int64_t most_bytes = 64;
inline constexpr double default_load = 0.5;

struct Packet {
    muwarp::ProcessId destination = 0;
    std::int64_t bytes = 0;
    muwarp::Time created{};
};

/// The router's hosts have a new packet.
struct Create {};

/// The last byte of a port's first packet has left.
struct Sent {
    std::uint64_t port = 0;
};

struct Traffic {
    /// The mean time between the new packets of a router.
    muwarp::Time gap{};
};

/// Uniform traffic that keeps the busiest wires sending for the share `load` of the time.
inline Traffic traffic_at(double load, const Topology& topology) {
    constexpr muwarp::Time mean_packet = time_per_byte * ((least_bytes + most_bytes) / 2);
    return {std::max(mean_packet * (topology.busiest_share() / load), time_per_byte)};
}

/// The handlers take any context, so that `workloads --heap` can run them without the kernel.
struct Router {
    using Events = muwarp::Events<Create, Packet, Sent>;

    /// One for each port. The first packet in each is being sent.
    std::vector<std::deque<Packet>> queues;
    std::uint64_t delivered = 0;
    muwarp::Time total_latency{};

    void init(auto& ctx) {
        queues.resize(ctx.template shared<Topology>().ports(ctx.self()));
        await_packet(ctx);
    }

    void on(auto& ctx, const Create& /*create*/) {
        const std::uint64_t routers = ctx.process_count();
        const muwarp::ProcessId destination = (ctx.self() + 1 + ctx.random().below(routers - 1)) % routers;
        enqueue(ctx, Packet{destination, ctx.random().between(least_bytes, most_bytes), ctx.now()});
        await_packet(ctx);
    }

    void on(auto& ctx, const Packet& packet) {
        if (packet.destination == ctx.self()) {
            ++delivered;
            total_latency += ctx.now() - packet.created;
        } else {
            enqueue(ctx, packet);
        }
    }

    void on(auto& ctx, const Sent& sent) {
        std::deque<Packet>& queue = queues[sent.port];
        const Wire wire = ctx.template shared<Topology>().wire(ctx.self(), sent.port);
        ctx.send(wire.to, wire.latency, queue.front());
        queue.pop_front();
        if (!queue.empty()) start_sending(ctx, sent.port);
    }

    static void await_packet(auto& ctx) {
        ctx.send(ctx.self(), ctx.random().exponential(ctx.template shared<Traffic>().gap), Create{});
    }

    void enqueue(auto& ctx, const Packet& packet) {
        const std::uint64_t port = ctx.template shared<Topology>().route(ctx.self(), packet.destination);
        queues[port].push_back(packet);
        if (queues[port].size() == 1) start_sending(ctx, port);
    }

    void start_sending(auto& ctx, std::uint64_t port) const {
        ctx.send(ctx.self(), time_per_byte * queues[port].front().bytes, Sent{port});
    }

    std::uint64_t digest() const {
        return delivered + static_cast<std::uint64_t>(total_latency.ticks(total_latency.digits()));
    }
};

}  // namespace network
