#pragma once

#include <chrono>
#include <cstdint>
#include <map>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// Clients of one key-value store, which has half of all events and a state that is dear to copy.
namespace workloads::hot_spot {

using namespace std::chrono_literals;

inline constexpr muwarp::ProcessId server = 0;
inline constexpr std::uint64_t clients = 1000;
inline constexpr std::uint64_t keys = 2000;
inline constexpr muwarp::Time latency = 5us;

/// Stores the value under a key that is free, and otherwise takes out what is there.
struct Request {
    std::uint64_t key = 0;
    std::uint64_t value = 0;
};

struct Reply {
    std::uint64_t value = 0;
};

struct Server {
    using Events = muwarp::Events<Request>;

    std::map<std::uint64_t, std::uint64_t> store;

    void on(auto& ctx, const Request& request) {
        const auto [entry, is_new] = store.try_emplace(request.key, request.value);
        ctx.send(ctx.sender(), latency, Reply{entry->second});
        if (!is_new) store.erase(entry);
    }

    std::uint64_t digest() const {
        std::uint64_t hash = 0;
        for (const auto& [key, value] : store) hash = fold(hash, key + value);
        return hash;
    }
};

struct Client {
    using Events = muwarp::Events<Reply>;

    std::uint64_t history = 0;

    void init(auto& ctx) { on(ctx, Reply{ctx.self()}); }

    void on(auto& ctx, const Reply& reply) {
        history = fold(history, reply.value + 1);
        const muwarp::Time thinking = ctx.random().exponential(1ms);
        ctx.send(server, thinking + latency, Request{ctx.random().below(keys), history});
    }

    std::uint64_t digest() const { return history; }
};

struct Model {
    static constexpr const char* name = "hot-spot";
    static constexpr muwarp::Time end = 3s;

    static void declare(auto& sim) {
        sim.template add<Server>(1, {.lookahead = latency});
        sim.template add<Client>(clients, {.lookahead = latency});
    }
};

}  // namespace workloads::hot_spot
