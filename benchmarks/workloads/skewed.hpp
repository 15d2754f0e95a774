#pragma once

#include <chrono>
#include <cstdint>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// Tasks that visit all processes alike, though the first tenth do most of the work. Equal blocks of ids are
/// unfair.
namespace workloads::skewed {

using namespace std::chrono_literals;

inline constexpr std::uint64_t solvers = 1000;
inline constexpr std::uint64_t tasks_per_solver = 4;
inline constexpr std::uint64_t heavy_rounds = 2000;
inline constexpr std::uint64_t light_rounds = 10;
inline constexpr muwarp::Time latency = 1ms;

struct Task {
    std::uint64_t value = 0;
};

struct Solver {
    using Events = muwarp::Events<Task>;

    std::uint64_t history = 0;

    static void init(auto& ctx) {
        for (std::uint64_t i = 0; i < tasks_per_solver; ++i) pass_on(ctx, Task{ctx.random()()});
    }

    void on(auto& ctx, const Task& task) {
        history = compute(history + task.value, ctx.self() < solvers / 10 ? heavy_rounds : light_rounds);
        pass_on(ctx, Task{history});
    }

    static void pass_on(auto& ctx, const Task& task) {
        const muwarp::ProcessId next = ctx.random().below(solvers);
        ctx.send(next, latency + ctx.random().exponential(latency), task);
    }

    std::uint64_t digest() const { return history; }
};

struct Model {
    static constexpr const char* name = "skewed";
    static constexpr muwarp::Time end = 700ms;

    static void declare(auto& sim) { sim.template add<Solver>(solvers, {.lookahead = latency}); }
};

}  // namespace workloads::skewed
