#include <functional>
#include <map>

#include <gtest/gtest.h>

#include "masters/thread_governor.hpp"

namespace muwarp::cosim {
namespace {

/// Of ten seconds of legs, the share that had each number of threads. `cost` is the seconds of a step.
std::map<std::uint32_t, double> shares_under(ThreadGovernor& governor,
                                             const std::function<double(std::uint32_t)>& cost) {
    std::map<std::uint32_t, double> shares;
    for (double total = 0; total < 10;) {
        const double seconds = governor.is_trial() ? 0.002 : 0.02;
        const std::uint32_t threads = governor.threads();
        governor.note(seconds / cost(threads), seconds);
        shares[threads] += seconds / 10;
        total += seconds;
    }
    return shares;
}

TEST(ThreadGovernor, NeverTriesThreadsOnTheLightestSteps) {
    ThreadGovernor governor(8, 100e-9);
    EXPECT_EQ(shares_under(governor, [](std::uint32_t threads) { return 100e-9 * threads; }).size(), 1U);
}

TEST(ThreadGovernor, FindsTheFastestNumberFromEitherSide) {
    const auto best_at_four = [](std::uint32_t threads) { return 16e-6 / threads + 1e-6 * threads; };
    for (const double first_guess : {1e-6, 1e-3}) {
        ThreadGovernor governor(16, first_guess);
        EXPECT_GT(shares_under(governor, best_at_four)[4], 0.95);
    }
}

TEST(ThreadGovernor, FollowsAChangeOfCost) {
    ThreadGovernor governor(2, 100e-9);
    EXPECT_GT(shares_under(governor, [](std::uint32_t threads) { return 100e-9 * threads; })[1], 0.99);
    EXPECT_GT(shares_under(governor, [](std::uint32_t threads) { return 1e-4 / threads; })[2], 0.6);
}

}  // namespace
}  // namespace muwarp::cosim
