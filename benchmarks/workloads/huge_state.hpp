#pragma once

#include <chrono>
#include <cstdint>
#include <vector>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// Shards of a table: a state of 3 MiB, of which an event changes three words, and no lookahead.
namespace workloads::huge_state {

using namespace std::chrono_literals;

inline constexpr std::uint64_t shards = 64;
inline constexpr std::uint64_t words = (std::uint64_t{3} << 20) / sizeof(std::uint64_t);
inline constexpr std::uint64_t updates_per_shard = 4;

struct Update {
    std::uint64_t value = 0;
};

struct Shard {
    using Events = muwarp::Events<Update>;

    std::vector<std::uint64_t> table;
    /// Takes in each word that is replaced, so the result covers the table without a pass over it.
    std::uint64_t history = 0;

    void init(auto& ctx) {
        table.resize(words);
        for (std::uint64_t i = 0; i < updates_per_shard; ++i)
            ctx.send(ctx.self(), ctx.random().exponential(1ms), Update{ctx.random()()});
    }

    void on(auto& ctx, const Update& update) {
        for (int i = 0; i < 3; ++i) {
            std::uint64_t& word = table[ctx.random().below(words)];
            history = fold(history, word + update.value);
            word = history;
        }
        const muwarp::ProcessId next = ctx.random().bernoulli(0.25) ? ctx.random().below(shards) : ctx.self();
        ctx.send(next, ctx.random().exponential(1ms), Update{history});
    }

    std::uint64_t digest() const { return history; }
};

struct Model {
    static constexpr const char* name = "huge-state";
    static constexpr muwarp::Time end = 10s;

    static void declare(auto& sim) { sim.template add<Shard>(shards); }
};

}  // namespace workloads::huge_state
