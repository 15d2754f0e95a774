// tests/python has the rest, since the package is a thin layer over this.
#include <algorithm>

#include <gtest/gtest.h>
#include <muwarp/errors.hpp>
#include <muwarp/fmu_run.hpp>

namespace {

using namespace std::chrono_literals;

TEST(FmuRun, ABranchGoesItsOwnWayAndLeavesItsParentAlone) {
    const muwarp::FmuSystem house(MUWARP_EXAMPLES "/house");
    muwarp::FmuRun run(house, {"--end", "7200", "--record-every", "600"});
    run.advance(1h);
    muwarp::FmuRun cooler = run.branch();
    cooler.write("controller.setpoint", 15);
    cooler.advance(2h);
    const double temperature = cooler.read("room1.temperature").number();
    run.finish();
    const muwarp::FmuResults& results = run.results();

    ASSERT_EQ(results.times.size(), 13U);
    const auto room = std::ranges::find_if(
        results.signals, [](const auto& signal) { return signal.column.name == "room1.temperature"; });
    ASSERT_NE(room, results.signals.end());
    EXPECT_LT(temperature, room->number(12) - 1);
    muwarp::FmuRun whole(house, {"--end", "7200"});
    EXPECT_TRUE(whole.finish());
    EXPECT_EQ(whole.summary().value().digest, run.summary().value().digest);
    EXPECT_THROW(whole.advance(2h), muwarp::InputError);
}

TEST(FmuRun, PausesOrStopsWhenItsCallerWants) {
    const muwarp::FmuSystem lag(MUWARP_EXAMPLES "/lag.fmu");
    muwarp::FmuRun run(lag, {"--end", "1e9", "--step", "0.001"}, [] { return true; });
    EXPECT_TRUE(run.advance(1000h));
    EXPECT_LT(run.now(), muwarp::Time(1s));
    EXPECT_FALSE(run.finish());
    EXPECT_EQ(run.summary().value().ended_by, "signal");
}

}  // namespace
