// ECTS, EPTS, EETS and LCTS against examples worked by hand.

#include <gtest/gtest.h>

#include "assembly/assembly.hpp"
#include "support/layouts.hpp"

namespace {

using namespace muwarp;
using namespace muwarp::detail;
using namespace std::chrono_literals;

constexpr Time never = Time::never();

struct Poke {
    std::int32_t forward_to = -1;
    std::int32_t seconds = 0;
};

struct Echo {
    static void on(Context& context, const Poke& poke) {
        if (poke.forward_to >= 0)
            context.send(static_cast<ProcessId>(poke.forward_to), std::chrono::seconds(poke.seconds), Poke{});
    }
};

std::array<Time, 4> as_array(const Clocks& clocks) {
    return {clocks.ects, clocks.epts, clocks.eets, clocks.lcts};
}

void expect_clocks(const Clocks& actual, const Clocks& expected) {
    EXPECT_EQ(as_array(actual), as_array(expected)) << "in the order ECTS, EPTS, EETS, LCTS";
}

TEST(Clocks, AtACut) {
    support::in_every_layout({}, [](Simulation& sim) {
        sim.add<Echo>(1, {.lookahead = 2s, .mode = Mode::optimistic});
        sim.add<Echo>(1, {.lookahead = 3s, .mode = Mode::conservative});
        sim.add<Echo>(1, {.lookahead = 0s, .mode = Mode::optimistic});
        sim.send(0, 4s, Poke{1, 5});
        sim.send(0, 10s, Poke{});
        sim.send(2, 1s, Poke{});
        expect_clocks(sim.clocks(0), {.ects = 4s, .epts = 4s, .eets = 6s, .lcts = 0s});
        expect_clocks(sim.clocks(1), {.ects = never, .epts = never, .eets = never, .lcts = 0s});
        expect_clocks(sim.clocks(2), {.ects = 1s, .epts = 1s, .eets = 1s, .lcts = 0s});

        sim.run_until(5s);
        expect_clocks(sim.clocks(0), {.ects = 10s, .epts = 10s, .eets = 12s, .lcts = 4s});
        expect_clocks(sim.clocks(1), {.ects = 9s, .epts = never, .eets = 12s, .lcts = 0s});
        expect_clocks(sim.clocks(2), {.ects = never, .epts = never, .eets = never, .lcts = 1s});
    });
}

/// Two ranks of one worker, which a test steps itself before they run to the end.
class SteppedFabric final : public Fabric {
public:
    std::function<void(Worker&, Worker&)> first_steps;

    [[nodiscard]] Layout layout() const override { return inner_->layout(); }
    std::vector<Endpoint*> endpoints() override { return inner_->endpoints(); }
    void run(std::span<Task* const> tasks) override {
        if (const auto steps = std::exchange(first_steps, nullptr))
            steps(dynamic_cast<Worker&>(*tasks[0]), dynamic_cast<Worker&>(*tasks[1]));
        inner_->run(tasks);
    }

private:
    std::unique_ptr<Fabric> inner_ = make_simulated_fabric({2, 1}, 1, 1'000'000);
};

// Process 0, with lookahead 2, has events at 1, 4, 6 and 20; the one at 4 sends to process 1 for time 9.
// Its worker runs alone from a cut at 3 with a window of 10, so 4 and 6 are processed and stay uncommitted.
Clocks clocks_while_speculating(SendPolicy policy, Mode mode) {
    auto owned = std::make_unique<SteppedFabric>();
    SteppedFabric& fabric = *owned;
    auto sim = Access::make<Simulation>(std::make_unique<Assembly>(
        Setup{Options{.send_policy = policy, .window = 10s}, open_world(), std::move(owned)}));
    sim.add<Echo>(2, {.lookahead = 2s, .mode = mode});
    for (const auto time : {1s, 6s, 20s}) sim.send(0, time, Poke{});
    sim.send(0, 4s, Poke{1, 5});
    sim.run_until(3s);

    Clocks clocks;
    fabric.first_steps = [&](Worker& first, Worker& /*second*/) {
        for (int step = 0; step < 5; ++step) first.step(100);
        EXPECT_EQ(first.lbts().time, 3'000'000'000U);
        clocks = first.executor().clocks(1);
    };
    sim.run();
    expect_clocks(sim.clocks(0), {.ects = never, .epts = never, .eets = never, .lcts = 20s});
    return clocks;
}

TEST(Clocks, ProcessedEventsDoNotHoldBackEets) {
    expect_clocks(clocks_while_speculating(SendPolicy::optimistic(), Mode::optimistic),
                  {.ects = 4s, .epts = 20s, .eets = 22s, .lcts = 1s});
}

struct Waverer {
    muwarp::EventHandle doubtful;

    void init(muwarp::Context& context) {
        context.send(context.self(), 1s, 0);
        doubtful = context.send(context.self(), 3s, 0);
    }
    void on(muwarp::Context& context, int /*event*/) const {
        context.retract(doubtful);
        context.stop();
    }
};

TEST(Clocks, TheNextTimeSkipsARetractedEventAndSeesAStop) {
    muwarp::Simulation sim({.threads = 1});
    sim.add<Waverer>(1, {.lookahead = 5s});
    EXPECT_EQ(sim.next_event_time(), 1s);
    sim.run_until(2s);
    EXPECT_EQ(sim.next_event_time(), 6s);
}

TEST(Clocks, AHeldSendDoes) {
    expect_clocks(clocks_while_speculating(SendPolicy::conservative(), Mode::optimistic),
                  {.ects = 4s, .epts = 20s, .eets = 9s, .lcts = 1s});
}

TEST(Clocks, AConservativeProcessWaits) {
    expect_clocks(clocks_while_speculating(SendPolicy::optimistic(), Mode::conservative),
                  {.ects = 4s, .epts = never, .eets = 6s, .lcts = 1s});
}

}  // namespace
