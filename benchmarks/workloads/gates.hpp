#pragma once

#include <array>
#include <chrono>
#include <cstdint>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// Layers of exclusive-or gates: many small processes, few of them active at once, and nearly every event a
/// tie.
namespace workloads::gates {

using namespace std::chrono_literals;

inline constexpr std::uint64_t width = 500;
inline constexpr std::uint64_t layers = 200;
inline constexpr muwarp::Time gate_delay = 1ns;
/// Shorter than the way through the layers, so that about three waves travel at once.
inline constexpr muwarp::Time period = 64ns;

struct Clock {};
struct Settle {};

struct Level {
    std::uint8_t pin = 0;
    bool high = false;
};

/// An output feeds two gates of the next layer, and each pin there is fed by one output.
void drive(auto& ctx, bool high) {
    const std::uint64_t next = ctx.self() / width + 1;
    if (next == layers) return;
    ctx.send(ctx.self() + width, gate_delay, Level{0, high});
    ctx.send(next * width + (ctx.self() + 1 + next * 37 % (width - 1)) % width, gate_delay, Level{1, high});
}

struct Input {
    using Events = muwarp::Events<Clock>;

    std::uint64_t flips = 0;

    static void init(auto& ctx) { ctx.send(ctx.self(), 0ns, Clock{}); }

    void on(auto& ctx, const Clock& clock) {
        if (ctx.random().bernoulli(0.5)) drive(ctx, ++flips % 2 == 1);
        ctx.send(ctx.self(), period, clock);
    }

    std::uint64_t digest() const { return flips; }
};

struct Gate {
    using Events = muwarp::Events<Level, Settle>;

    std::uint64_t history = 0;
    std::array<bool, 2> pins{};
    bool output = false;
    bool settling = false;

    // The output waits for all levels of this tick. Otherwise glitches would double in each layer.
    void on(auto& ctx, const Level& level) {
        pins[level.pin] = level.high;
        history = fold(history, ctx.sender());
        if (!settling) ctx.send(ctx.self(), 0ns, Settle{});
        settling = true;
    }

    void on(auto& ctx, const Settle& /*settle*/) {
        settling = false;
        if (output == (pins[0] != pins[1])) return;
        output = !output;
        drive(ctx, output);
    }

    std::uint64_t digest() const { return history; }
    bool operator==(const Gate&) const = default;
};

struct Model {
    static constexpr const char* name = "gates";
    static constexpr muwarp::Time end = 5us;

    static void declare(auto& sim) {
        sim.template add<Input>(width, {.lookahead = gate_delay});
        sim.template add<Gate>((layers - 1) * width, {.lookahead = gate_delay});
    }
};

}  // namespace workloads::gates
