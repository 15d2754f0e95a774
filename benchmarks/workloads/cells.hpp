#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <vector>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// Animals that graze on a grid: states of a kilobyte on the heap, no lookahead, and mostly events to
/// oneself.
namespace workloads::cells {

using namespace std::chrono_literals;

inline constexpr std::uint64_t side = 48;
inline constexpr std::uint64_t animals_per_cell = 40;

struct Animal {
    std::uint64_t tag = 0;
    std::uint64_t meals = 0;
    muwarp::Time last_meal{};
};

struct Hungry {
    std::uint64_t tag = 0;
};

struct Cell {
    using Events = muwarp::Events<Animal, Hungry>;

    std::vector<Animal> herd;
    std::uint64_t history = 0;

    void init(auto& ctx) {
        for (std::uint64_t i = 0; i < animals_per_cell; ++i)
            on(ctx, Animal{.tag = ctx.self() * animals_per_cell + i});
    }

    void on(auto& ctx, const Animal& animal) {
        herd.push_back(animal);
        ctx.send(ctx.self(), ctx.random().exponential(1s), Hungry{animal.tag});
    }

    void on(auto& ctx, const Hungry& hungry) {
        const auto animal = std::ranges::find(herd, hungry.tag, &Animal::tag);
        history = fold(history, animal->tag + animal->meals);
        // A crowded cell loses more, which keeps the herds near their first size.
        if (ctx.random().below(8 * animals_per_cell) < herd.size()) {
            ctx.send(neighbour(ctx.self(), ctx.random().below(4)), 0s, *animal);
            herd.erase(animal);
        } else {
            ++animal->meals;
            animal->last_meal = ctx.now();
            ctx.send(ctx.self(), ctx.random().exponential(1s), hungry);
        }
    }

    /// The grid wraps around.
    static muwarp::ProcessId neighbour(muwarp::ProcessId cell, std::uint64_t direction) {
        constexpr std::array<std::uint64_t, 4> steps{1, 0, side - 1, 0};
        return (cell / side + steps[direction]) % side * side + (cell + steps[3 - direction]) % side;
    }

    std::uint64_t digest() const { return history; }
};

struct Model {
    static constexpr const char* name = "cells";
    static constexpr muwarp::Time end = 60s;

    static void declare(auto& sim) { sim.template add<Cell>(side * side); }
};

}  // namespace workloads::cells
