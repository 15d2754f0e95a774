#pragma once

#include <chrono>
#include <cstdint>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// A chain of stages with no lookahead. Nothing flows back, so the head may run any way ahead of the tail.
namespace workloads::pipeline {

using namespace std::chrono_literals;

inline constexpr std::uint64_t stages = 48;
inline constexpr std::uint64_t rounds = 150;

struct Emit {};

struct Item {
    std::uint64_t value = 0;
};

struct Source {
    using Events = muwarp::Events<Emit>;

    std::uint64_t emitted = 0;

    static void init(auto& ctx) { ctx.send(ctx.self(), 0s, Emit{}); }

    void on(auto& ctx, const Emit& emit) {
        ctx.send(ctx.self() + 1, 0s, Item{++emitted});
        ctx.send(ctx.self(), ctx.random().exponential(1ms), emit);
    }

    std::uint64_t digest() const { return emitted; }
};

struct Stage {
    using Events = muwarp::Events<Item>;

    std::uint64_t history = 0;

    void on(auto& ctx, const Item& item) {
        history = compute(history + item.value, rounds);
        if (ctx.self() + 1 < ctx.process_count())
            ctx.send(ctx.self() + 1, ctx.random().exponential(500us), Item{history});
    }

    std::uint64_t digest() const { return history; }
};

struct Model {
    static constexpr const char* name = "pipeline";
    static constexpr muwarp::Time end = 40s;

    static void declare(auto& sim) {
        sim.template add<Source>(1);
        sim.template add<Stage>(stages);
    }
};

}  // namespace workloads::pipeline
