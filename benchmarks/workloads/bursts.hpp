#pragma once

#include <chrono>
#include <cstdint>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// One token hops alone for a long time, and then sets off every process. A second core helps in the bursts
/// only.
namespace workloads::bursts {

using namespace std::chrono_literals;

inline constexpr std::uint64_t nodes = 4096;
inline constexpr std::uint64_t token_hops = 200'000;
inline constexpr std::uint64_t spark_hops = 64;
inline constexpr std::uint64_t rounds = 30;
inline constexpr muwarp::Time hop = 1us;

struct Token {
    std::uint64_t hops_left = token_hops;
};

struct Spark {
    std::uint64_t hops_left = spark_hops;
};

struct Node {
    using Events = muwarp::Events<Token, Spark>;

    std::uint64_t history = 0;

    static void init(auto& ctx) {
        if (ctx.self() == 0) ctx.send(ctx.self(), hop, Token{});
    }

    void on(auto& ctx, const Token& token) {
        history = compute(history + token.hops_left, rounds);
        if (token.hops_left > 0) {
            ctx.send(ctx.random().below(nodes), hop, Token{token.hops_left - 1});
        } else {
            for (muwarp::ProcessId node = 0; node < nodes; ++node) ctx.send(node, hop, Spark{});
            ctx.send(ctx.self(), hop, Token{});
        }
    }

    void on(auto& ctx, const Spark& spark) {
        history = compute(history + ctx.sender(), rounds);
        if (spark.hops_left == 0) return;
        const muwarp::ProcessId next = ctx.random().below(nodes);
        ctx.send(next, hop + ctx.random().exponential(hop), Spark{spark.hops_left - 1});
    }

    std::uint64_t digest() const { return history; }
};

struct Model {
    static constexpr const char* name = "bursts";
    static constexpr muwarp::Time end = 2500ms;

    static void declare(auto& sim) { sim.template add<Node>(nodes, {.lookahead = hop}); }
};

}  // namespace workloads::bursts
