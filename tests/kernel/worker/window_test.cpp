// The windows of a worker, and what it owes its cuts whatever the order in which it runs.

#include <gtest/gtest.h>

#include "assembly/assembly.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace std::chrono_literals;

TEST(Window, DoesNotReachForAFarTimerWhileProcessesTickFast) {
    Simulation sim({.end = 4000s, .threads = 1});
    support::add_puppets(sim, 100, 1h, [](Context& context, support::Puppet& self, support::Cue cue) {
        ++self.memory;
        if (cue.value == 0) context.send(context.self(), 1us, cue);
    });
    detail::Kernel& kernel = detail::Access::impl(sim).kernel();
    sim.send(0, 3000s, support::Cue{1});
    for (ProcessId id = 1; id < 100; ++id) sim.send(id, 0s, support::Cue{});
    kernel.workers().front()->order().fixed = true;
    const detail::Counters& counters = kernel.workers().front()->site().counters;
    kernel.stop_when([&] { return counters.processed > 200'000; });
    EXPECT_FALSE(sim.run());
    EXPECT_GT(counters.by_process, 100'000U);
    EXPECT_LT(sim.summary().committed_events, 2'000'000U);
}

/// Asks for a cut in every round, and looks whether any process is past it.
class Surveyor final : public detail::CutService {
public:
    explicit Surveyor(detail::Kernel& kernel) : kernel_(kernel) {}

    [[nodiscard]] bool wants_cut(const detail::Site& /*site*/) const override { return true; }
    void at_cut(bool /*last*/) override {
        detail::ProcessTable& processes = kernel_.workers().front()->site().processes;
        for (detail::Slot slot = 0; slot < processes.size(); ++slot)
            ASSERT_LE(processes[slot].time, kernel_.position().cut.time);
    }

private:
    detail::Kernel& kernel_;
};

// The population swings, so that the list often changes its shape, and steps end at every sort of moment.
TEST(Window, NoCutLiesBeforeAnEventThatHasRun) {
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
        Simulation sim = support::simulate({.end = 400s, .seed = seed}, {1, 1}, seed);
        support::add_puppets(
            sim, 8, 100ms, [](Context& context, support::Puppet& /*self*/, support::Cue cue) {
                const auto pass = [&](std::int64_t value) {
                    context.send(context.random().below(8), 100ms + context.random().exponential(Time(50ms)),
                                 support::Cue{value});
                };
                if (cue.value != 0) pass(cue.value - (cue.value > 0 ? 1 : 0));
                for (int more = cue.value < 0 && context.random().bernoulli(0.01) ? 200 : 0; more > 0; --more)
                    pass(10);
            });
        detail::Kernel& kernel = detail::Access::impl(sim).kernel();
        kernel.attach(std::make_unique<Surveyor>(kernel));
        sim.send(0, 0s, support::Cue{-1});
        sim.run();
        EXPECT_GT(sim.summary().committed_events, 10'000U);
    }
}

TEST(Window, OfOptimismOpensAgainAfterAFewLateRollbacks) {
    for (std::uint64_t late = 1; late < 100; ++late) {
        detail::OptimismWindow window(std::nullopt);
        detail::Counters counters;
        counters.rolled_back = late;
        // Events are 100 ticks apart, and none is undone.
        for (detail::Ticks lbts = 0; lbts < 100'000 && window.width() < 1000; lbts += 100) {
            const auto ran = static_cast<std::uint32_t>(window.width() / 100);
            window.note(ran, 100 * (ran + 1ULL));
            window.adapt({lbts}, counters, false);
        }
        EXPECT_GE(window.width(), 1000U) << late;
    }
}

}  // namespace
