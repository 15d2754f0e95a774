#pragma once

#include <chrono>
#include <cstdint>
#include <deque>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// A closed network of ten queues with no lookahead: far too small for a second core.
namespace workloads::queues {

using namespace std::chrono_literals;

inline constexpr std::uint64_t stations = 10;
inline constexpr std::uint64_t jobs_per_station = 8;

struct Job {
    std::uint64_t number = 0;
    std::uint64_t visits = 0;
};

struct Done {};

struct Station {
    using Events = muwarp::Events<Job, Done>;

    /// The first is being served.
    std::deque<Job> line;
    std::uint64_t history = 0;

    void init(auto& ctx) {
        for (std::uint64_t i = 0; i < jobs_per_station; ++i)
            on(ctx, Job{.number = ctx.self() * jobs_per_station + i});
    }

    void on(auto& ctx, const Job& job) {
        line.push_back(job);
        if (line.size() == 1) serve(ctx);
    }

    void on(auto& ctx, const Done& /*done*/) {
        const Job job = line.front();
        line.pop_front();
        history = fold(history, job.number + job.visits);
        ctx.send(ctx.random().below(stations), 0s, Job{job.number, job.visits + 1});
        if (!line.empty()) serve(ctx);
    }

    static void serve(auto& ctx) { ctx.send(ctx.self(), ctx.random().exponential(1ms), Done{}); }

    std::uint64_t digest() const { return history; }
};

struct Model {
    static constexpr const char* name = "queues";
    static constexpr muwarp::Time end = 800s;

    static void declare(auto& sim) { sim.template add<Station>(stations); }
};

}  // namespace workloads::queues
