#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <muwarp/agents.hpp>

#include "models/work/work.hpp"

/// A benchmark of uneven entities, each with a fixed amount of computation and fixed partners.
namespace entities {

struct Parameters {
    std::uint64_t count = 1000;
    /// Mixes, from 1 to 3.
    std::uint64_t computation = 2;
    std::uint64_t interaction = 2;
    /// The least rounds of work of a small entity. Small, medium and large each span a factor of ten.
    std::uint64_t work = 1000;
    /// Partners are at most this share of the ids away.
    double reach = 0.05;
    /// A tenth of the ids compute this many times as much, and that tenth moves by `drift` of them a step.
    double hot_spot = 1;
    double drift = 0.002;
};

struct Plan {
    std::uint64_t rounds = 0;
    std::vector<muwarp::ProcessId> partners;
};

struct Setting {
    Parameters parameters;
    std::vector<Plan> plans;
};

inline std::vector<Plan> draw_plans(const Parameters& parameters, std::uint64_t seed) {
    // The shares of small, medium and large entities in each mix.
    constexpr std::array<std::array<double, 3>, 3> mixes{{{0.5, 0.3, 0.2}, {0.3, 0.4, 0.3}, {0.2, 0.3, 0.5}}};
    constexpr std::array<double, 3> work_of_size{1, 10, 100};
    const auto count = static_cast<std::int64_t>(parameters.count);
    const std::int64_t reach =
        std::max<std::int64_t>(std::llround(parameters.reach * static_cast<double>(count)), 1);

    muwarp::Random random(seed, muwarp::no_process);
    std::vector<Plan> plans(parameters.count);
    for (std::int64_t id = 0; id < count; ++id) {
        Plan& plan = plans[static_cast<std::size_t>(id)];
        const double least = static_cast<double>(parameters.work) *
                             work_of_size[random.choose(mixes[parameters.computation - 1])];
        plan.rounds = static_cast<std::uint64_t>(random.uniform(least, 10 * least));
        const std::size_t size = random.choose(mixes[parameters.interaction - 1]);
        plan.partners.resize((10 * size) + random.below(11));
        for (muwarp::ProcessId& partner : plan.partners)
            partner = static_cast<muwarp::ProcessId>((id + count + random.between(-reach, reach)) % count);
    }
    return plans;
}

struct Entity {
    using Interaction = std::uint64_t;
    using Step = muwarp::agents::Step<Interaction>;

    std::uint64_t knowledge = 0;

    void sense(Step& /*step*/, std::span<const muwarp::agents::Received<Interaction>> received) {
        for (const auto& [from, news] : received) knowledge = (knowledge * 31) + from + news;
    }

    void think(Step& step) {
        muwarp::Context& context = step.context();
        const auto& [parameters, plans] = context.shared<Setting>();
        const double position = static_cast<double>(context.self()) / static_cast<double>(parameters.count);
        const double past_spot = position - (parameters.drift * static_cast<double>(step.number()));
        const double heat = past_spot - std::floor(past_spot) < 0.1 ? parameters.hot_spot : 1;
        busy::work(static_cast<std::uint64_t>(heat * static_cast<double>(plans[context.self()].rounds)));
        knowledge ^= context.random()();
    }

    void act(Step& step) const {
        for (const muwarp::ProcessId partner :
             step.context().shared<Setting>().plans[step.context().self()].partners)
            step.interact(partner, knowledge);
    }

    [[nodiscard]] std::uint64_t digest() const { return knowledge; }
};

}  // namespace entities
