#include <muwarp/time.hpp>

#include <cmath>

#include <gmock/gmock.h>
#include <muwarp/errors.hpp>

#include "support/layouts.hpp"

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

}  // namespace
