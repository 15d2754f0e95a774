// The kernel's choices, on a machine that exists only as a formula.

#include "tuning/trials.hpp"

#include <functional>
#include <random>

#include <gtest/gtest.h>

namespace {

using namespace muwarp::detail;

/// How a run goes under one choice.
struct Pace {
    /// Times the rate of one worker.
    double speed_up = 1;
    /// Shares of the crew's time.
    double waiting = 0;
    double saving = 0;
    double stolen = 0;
    double events_per_round = 5000;
};

using Machine = std::function<Pace(const Choice&, double now)>;

bool speculates(const Choice& choice, std::size_t type = 1) {
    return !choice.barred[type];
}

class PretendedRun {
public:
    explicit PretendedRun(Layout layout, std::uint64_t seed, bool may_shrink = true)
        : trials_({layout, {false, true, true}, true, may_shrink, may_shrink, 10'000}), chance_(seed) {}

    Trials& trials() { return trials_; }

    /// Returns the mean speed-up over that time.
    double run(double seconds, const Machine& machine) {
        const double began = now_;
        double events = 0;
        while (now_ < began + seconds) {
            const Choice choice = trials_.choice();
            const Leg leg = leg_under(choice, machine(choice, now_));
            now_ += leg.seconds;
            events += leg.events();
            trials_.note(leg, 1e9, move_seconds);
            if (trials_.choice().places_as(choice)) continue;
            trials_.charge(move_seconds);
            now_ += move_seconds;
        }
        return events / lone_rate / (now_ - began);
    }

private:
    static constexpr double lone_rate = 1e7;
    static constexpr double move_seconds = 0.002;

    // Each is up to a tenth slower by chance, and one in fifty holds a long pause.
    Leg leg_under(const Choice& choice, const Pace& pace) {
        const double seconds = trials_.leg_seconds();
        const double pause = chance_() % 50 == 0 ? 0.005 : 0;
        const double time = seconds * choice.crew.workers();
        const double events =
            seconds * lone_rate * pace.speed_up * std::uniform_real_distribution(0.95, 1.05)(chance_);
        Leg leg{.seconds = seconds + pause, .counters = {}, .costs = CostsByType(3)};
        leg.counters.processed = static_cast<std::uint64_t>(events);
        leg.counters.rounds =
            static_cast<std::uint64_t>(events / pace.events_per_round * choice.crew.workers());
        leg.counters.busy_seconds = time * (1 - pace.waiting);
        leg.counters.waiting_seconds = (time * pace.waiting) + (pause * choice.crew.workers());
        if (pace.saving > 0)
            leg.costs[2] = {.events = events, .saving_seconds = time * pace.saving, .saved = events / 2};
        leg.processor_seconds = time * (1 - pace.stolen);
        leg.preemptions = 1000 * seconds * pace.stolen;
        leg.lookaheads = events / pace.events_per_round;
        leg.spare_cores = 64;
        return leg;
    }

    Trials trials_;
    std::mt19937_64 chance_;
    double now_ = 0;
};

/// The least over some seeds. One worker always has the pace of one.
double speed_up_on(Layout layout, const Machine& machine, bool may_shrink = true) {
    double least = 1e9;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        least = std::min(least,
                         PretendedRun(layout, seed, may_shrink).run(3, [&](const Choice& choice, double now) {
                             return choice.crew.workers() == 1 ? Pace{} : machine(choice, now);
                         }));
    }
    return least;
}

TEST(Trials, LeaveAGoodRunNearlyAlone) {
    EXPECT_GT(speed_up_on({1, 2},
                          [](const Choice& choice, double /*now*/) {
                              return speculates(choice) ? Pace{.speed_up = 0.3, .saving = 0.8}
                                                        : Pace{.speed_up = 1.8, .waiting = 0.08};
                          }),
              0.95 * 1.8);
}

TEST(Trials, SpeculateOnlyOnTheTypeThatRepaysIt) {
    EXPECT_GT(speed_up_on(
                  {1, 2},
                  [](const Choice& choice, double /*now*/) -> Pace {
                      if (speculates(choice, 2)) return {.speed_up = 1.1, .waiting = 0.05, .saving = 0.4};
                      if (speculates(choice, 1)) return {.speed_up = 1.7, .waiting = 0.1};
                      return {.speed_up = 0.2, .waiting = 0.6, .events_per_round = 2};
                  },
                  false),
              0.93 * 1.7);
}

TEST(Trials, FallBackToOneWorkerFromAnyLayout) {
    for (const Layout layout : {Layout{1, 2}, Layout{2, 1}, Layout{8, 16}}) {
        const Machine serial = [](const Choice& choice, double /*now*/) {
            return Pace{.speed_up = 0.1, .waiting = 1 - (0.5 / choice.crew.workers()), .events_per_round = 1};
        };
        EXPECT_GT(speed_up_on(layout, serial), 0.92);
        EXPECT_LT(speed_up_on(layout, serial, false), 0.11);
    }
}

TEST(Trials, GiveTheRanksBackWhenMemoryCallsForThem) {
    const Machine serial = [](const Choice& choice, double /*now*/) {
        return choice.crew.workers() == 1 ? Pace{}
                                          : Pace{.speed_up = 0.1, .waiting = 0.9, .events_per_round = 1};
    };
    PretendedRun run({4, 2}, 1);
    EXPECT_GT(run.run(1, serial), 0.8);
    run.trials().keep_all_ranks();
    run.run(1, serial);
    EXPECT_EQ(run.trials().choice().crew.ranks, 4U);
}

TEST(Trials, FindACrewBetweenOneAndAll) {
    EXPECT_GT(speed_up_on({1, 32},
                          [](const Choice& choice, double /*now*/) {
                              const double workers = choice.crew.workers();
                              const double speed_up = workers <= 8 ? 0.8 * workers : 40 / workers;
                              return Pace{.speed_up = speed_up, .waiting = 1 - (speed_up / workers)};
                          }),
              0.8 * 6.4);
}

TEST(Trials, MendAnUnevenPlacement) {
    for (const Spread cure : {Spread::stripes, Spread::measured}) {
        EXPECT_GT(speed_up_on({1, 2},
                              [&](const Choice& choice, double /*now*/) {
                                  return choice.spread == cure ? Pace{.speed_up = 1.8, .waiting = 0.05}
                                                               : Pace{.speed_up = 1.1, .waiting = 0.45};
                              }),
                  0.9 * 1.8);
    }
}

TEST(Trials, YieldACoreToAnotherProgramAndTakeItBack) {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        PretendedRun run({1, 2}, seed);
        const auto machine = [](bool shared) {
            return [=](const Choice& choice, double /*now*/) -> Pace {
                if (choice.crew.workers() == 1) return {};
                return shared ? Pace{.speed_up = 0.5, .waiting = 0.4, .stolen = 0.25}
                              : Pace{.speed_up = 1.8, .waiting = 0.05};
            };
        };
        run.run(1, machine(false));
        EXPECT_GT(run.run(3, machine(true)), 0.9) << seed;
        run.run(5, machine(false));
        EXPECT_GT(run.run(2, machine(false)), 1.7) << seed;
    }
}

TEST(Trials, FindOutWorkersThatOnlyLookBusy) {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        const Machine contended = [](const Choice& choice, double /*now*/) {
            return choice.crew.workers() == 1 ? Pace{} : Pace{.speed_up = 0.5, .waiting = 0.02};
        };
        EXPECT_GT(PretendedRun({1, 2}, seed).run(2, contended), 0.88) << seed;
    }
}

TEST(Trials, SoonGoBackToACrewThatLostWhenTheRateFallsBelowIts) {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        PretendedRun run({1, 2}, seed);
        const auto machine = [](double speed_up) {
            return [=](const Choice& choice, double /*now*/) {
                return choice.crew.workers() == 1 ? Pace{} : Pace{.speed_up = speed_up, .waiting = 0.05};
            };
        };
        EXPECT_GT(run.run(1, machine(1.4)), 1.2) << seed;
        EXPECT_GT(run.run(0.5, machine(0.4)), 0.8) << seed;
    }
}

}  // namespace
