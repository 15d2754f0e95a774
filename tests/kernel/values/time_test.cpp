#include <muwarp/time.hpp>

#include <cmath>

#include <gmock/gmock.h>
#include <muwarp/errors.hpp>

#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace {

using muwarp::Time;
using testing::HasSubstr;
using namespace std::chrono_literals;

TEST(Time, ParsesDecimalsExactly) {
    for (const char* text : {"4.1", "41e-1", "+0.041E2", "004.1000000000000000000000000"}) {
        EXPECT_EQ(Time::parse(text).ticks(9), 4'100'000'000) << text;
    }
    EXPECT_EQ(Time::parse("9223372036.854775807").ticks(9), INT64_MAX);
    EXPECT_EQ(Time::parse("1e18").ticks(0), 1'000'000'000'000'000'000);
    EXPECT_EQ(Time::parse("1e-18").ticks(18), 1);
    EXPECT_EQ(Time::parse("-.5"), -500ms);
    EXPECT_EQ(Time::parse("0e99999999999"), Time{});
}

TEST(Time, SaysWhyATextIsNoTime) {
    const auto refusal = [](const char* text) {
        return support::error_of<muwarp::InputError>([&] { Time::parse(text); });
    };
    for (const char* text : {"", ".", "nan", "inf", "1,5", "1.2.3", "1e", "--1", " 1", "1s", "0x10"}) {
        EXPECT_THAT(refusal(text), HasSubstr("not a decimal number")) << text;
    }
    EXPECT_THAT(refusal("1e19"), HasSubstr("past the range"));
    EXPECT_THAT(refusal("1e2000000000"), HasSubstr("past the range"));
    EXPECT_THAT(refusal("1e-19"), HasSubstr("decimal places"));
}

TEST(Time, PrintsTheShortestDecimal) {
    for (const char* text : {"0", "4.1", "-0.000000001", "1000", "0.000000000000000001"})
        EXPECT_EQ(to_string(Time::parse(text)), text);
    EXPECT_EQ(to_string(Time::never()), "never");
}

TEST(Time, IsExactBetweenResolutions) {
    EXPECT_EQ(Time::from_ticks(3, 0) + 1ms, Time::parse("3.001"));
    EXPECT_EQ(Time(2min) - Time::from_ticks(1, 12), Time::parse("119.999999999999"));
    EXPECT_EQ(Time(7s) % Time::from_ticks(2, 0), 1s);
    EXPECT_EQ(Time(1.5s) * 3, 4500ms);
    EXPECT_EQ(Time(1s) * 0.25, 250ms);
    EXPECT_LT(Time::from_ticks(INT64_MAX, 18), Time::from_ticks(10, 0));
    EXPECT_EQ(Time{} + Time::from_ticks(INT64_MAX, 3), Time::from_ticks(INT64_MAX, 3));
    EXPECT_EQ(Time(1001ms).ticks(0), 2);
    EXPECT_EQ(Time(-1999ms).ticks(0), -1);
}

TEST(Time, ThrowsPastItsRange) {
    const Time large = Time::from_ticks(INT64_MAX - 1, 9);
    EXPECT_THROW(large + 2ns, std::overflow_error);
    EXPECT_THROW(large * 2, std::overflow_error);
    EXPECT_THROW(large * 2.0, std::overflow_error);
    EXPECT_THROW(Time::from_seconds(NAN), std::overflow_error);
    EXPECT_THROW(Time(std::chrono::years(300)), std::overflow_error);
}

TEST(Time, IsDividedAndScaledFromEitherSide) {
    EXPECT_EQ(Time(1s) / 4, 250ms);
    EXPECT_EQ(Time(1s) / 0.5, 2s);
    EXPECT_EQ(Time(2s) / 3U, 666'666'667ns);
    EXPECT_EQ(Time(2s) / -3, -666'666'667ns);
    EXPECT_EQ(Time(-1s) / 3, -333'333'333ns);
    EXPECT_EQ(Time::from_ticks(INT64_MAX - 1, 9) / 2, Time::from_ticks(INT64_MAX / 2, 9));
    EXPECT_EQ(Time(3s) / Time::from_ticks(2, 0), 1.5);
    EXPECT_EQ(Time(1s) / 250ms, 4);
    EXPECT_EQ(3 * Time(2ms), 6ms);
    EXPECT_EQ(0.5 * Time(2ms), 1ms);
    Time time = 6s;
    EXPECT_EQ((time *= 2) /= 3, 4s);
    EXPECT_THROW(time / 0, std::domain_error);
    EXPECT_THROW(time / 0.0, std::domain_error);
    EXPECT_THROW(time / Time{}, std::domain_error);
    EXPECT_THROW(Time::from_ticks(INT64_MIN, 9) / -1, std::overflow_error);
}

std::vector<Time> ways_to_write_2500_picoseconds() {
    return {2.5ns,
            Time::from_seconds(1 / 400e6),
            Time(5ns) * 0.5,
            Time(5ns) / 2,
            Time(1.25ns) * 2,
            Time(0.4ns) + 2.1ns,
            Time(10ns) - 7.5ns,
            Time(7.5ns) / 3,
            Time(1.25ns) * 2.0,
            Time::parse("2.5e-9")};
}

struct Arrivals {
    /// Of an event for each delay made before the simulation, and of one for each made in a handler.
    std::vector<Time> times;
    std::string printed;
};

Arrivals arrivals(muwarp::Simulation& sim, const std::function<std::vector<Time>()>& make_delays) {
    const std::vector<Time> early = make_delays();
    support::add_puppets(sim, 4, 0s,
                         [&](muwarp::Context& context, support::Puppet& /*self*/, support::Cue cue) {
                             if (cue.value == 1) {
                                 context.log(to_string(context.now()));
                                 return;
                             }
                             for (const std::vector<Time>& delays : {early, make_delays()}) {
                                 for (const Time delay : delays)
                                     context.send(3 - context.self(), delay, support::Cue{1});
                             }
                         });
    Arrivals result;
    sim.on_log([&](Time time, muwarp::ProcessId /*process*/, std::string_view /*text*/) {
        result.times.push_back(time);
    });
    for (const muwarp::ProcessId id : {0U, 3U}) sim.send(id, 0s, support::Cue{});
    testing::internal::CaptureStderr();
    sim.run();
    result.printed = testing::internal::GetCapturedStderr();
    return result;
}

TEST(Time, RoundsToTheTicksOfAFineSimulation) {
    support::in_every_layout({.time_digits = 12}, [](muwarp::Simulation& sim) {
        const Arrivals result = arrivals(sim, ways_to_write_2500_picoseconds);
        EXPECT_EQ(result.times, std::vector(40, Time::from_ticks(2500, 12)));
        EXPECT_EQ(result.printed, "");
    });
}

TEST(Time, ThatWasMadeEarlyHasItsFineValueInASimulation) {
    const Time third = Time::from_seconds(1e-6 / 3);
    muwarp::Simulation sim({.end = third * 3, .time_digits = 12, .threads = 1});
    support::add_puppets(sim, 1, 0s,
                         [&](muwarp::Context& context, support::Puppet& /*self*/, support::Cue /*cue*/) {
                             EXPECT_EQ(context.now(), third);
                             EXPECT_GT(third, 333ns);
                             EXPECT_EQ(third.seconds(), 333.333e-9);
                             EXPECT_EQ(Time(1us) % third, Time::from_ticks(1, 12));
                             context.log(to_string(third));
                         });
    sim.send(0, third, support::Cue{});
    EXPECT_THAT(support::run_for_log(sim), testing::ElementsAre("0.000000333333 0 0.000000333333"));
    EXPECT_EQ(sim.now(), 1us);
}

TEST(Time, RoundsAtEachStepAtTheDefaultResolution) {
    muwarp::Simulation sim({.threads = 1});
    const Arrivals result = arrivals(sim, [] {
        return std::vector<Time>{2.4ns, Time(2.4ns) * 10, Time(0.4ns) + 30.4ns, Time::from_ticks(5, 0) * 0.5};
    });
    std::vector<Time> expected;
    for (const Time time : std::vector<Time>{2ns, 20ns, 30ns, 3s}) expected.insert(expected.end(), 4, time);
    EXPECT_EQ(result.times, expected);
}

TEST(Time, WarnsOnceOfADelayThatRoundingChangesByOverOnePercent) {
    for (const Time delay : {Time(2.5ns), Time::parse("2.5e-9")}) {
        support::in_every_layout({}, [&](muwarp::Simulation& sim) {
            EXPECT_THAT(
                arrivals(sim, [&] { return std::vector{delay}; }).printed,
                testing::MatchesRegex("warning: process [03] [^\n]*: a delay of 2.5e-09 was rounded to "
                                      "0.000000003; time_digits is 9[^\n]*\n"));
        });
    }
    const auto printed = [](int digits, const std::function<Time()>& make) {
        muwarp::Simulation sim({.time_digits = digits, .threads = 1});
        return arrivals(sim, [&] { return std::vector{make()}; }).printed;
    };
    int calls = 0;
    EXPECT_THAT(printed(9, [&] { return calls++ == 0 ? Time{} : Time(5ns) * 0.5; }),
                HasSubstr("time_digits"));
    EXPECT_THAT(printed(3, [] { return 49'500us; }), HasSubstr("time_digits is 3"));
    EXPECT_THAT(printed(12, [] { return 0.0025ns; }), HasSubstr("time_digits is 12"));
    EXPECT_EQ(printed(3, [] { return 50'500us; }), "");
    EXPECT_EQ(printed(9, [] { return 60.5ns; }), "");
}

}  // namespace
