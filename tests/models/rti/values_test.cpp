#include <fmt/core.h>
#include <gtest/gtest.h>

#include <muwarp/rti.hpp>

#include "support/layouts.hpp"

namespace {

using muwarp::rti::Values;

/// Also checks that the value comes back.
template <class T>
std::string hex_of(const T& value) {
    const Values values = Values().set("x", value);
    EXPECT_TRUE(Values().set("x", values.get<T>("x")) == values);
    std::string hex;
    for (const char byte : values.bytes("x")) hex += fmt::format("{:02x}", static_cast<unsigned char>(byte));
    return hex;
}

TEST(Values, HaveTheStandardEncodings) {
    EXPECT_EQ(hex_of(std::int16_t{-2}), "fffe");
    EXPECT_EQ(hex_of(std::int64_t{258}), "0000000000000102");
    EXPECT_EQ(hex_of(1.0F), "3f800000");
    EXPECT_EQ(hex_of(-2.0), "c000000000000000");
    EXPECT_EQ(hex_of(true), "00000001");
    EXPECT_EQ(hex_of(muwarp::rti::LittleEndian<std::int32_t>{258}), "02010000");
    EXPECT_EQ(hex_of(std::string("hi")), "000000026869");
    EXPECT_EQ(hex_of(std::u16string(u"\u00e9")), "0000000100e9");
}

TEST(Values, PadEachPartToItsBoundaryAndNotTheEnd) {
    EXPECT_EQ(hex_of(std::vector{1.0}), "00000001000000003ff0000000000000");
    EXPECT_EQ(hex_of(std::tuple{'a', true, 1.0}), "61000000000000013ff0000000000000");
    using Record = std::tuple<std::int32_t, char>;
    EXPECT_EQ(hex_of(std::array{Record{1, 'a'}, Record{2, 'b'}}), "00000001610000000000000262");
    EXPECT_EQ(hex_of(std::tuple{'a', std::tuple{'b', std::int16_t{3}}}), "610062000003");
    for (const std::size_t size : {4U, 8U})
        EXPECT_TRUE(Values().set_bytes("x", std::string(size, '\0')).get<std::vector<double>>("x").empty());
}

TEST(Values, RefuseAWrongNameOrSize) {
    const Values values = Values().set("Count", 1).set("Count", -1);
    EXPECT_EQ(values.get<int>("Count"), -1);
    EXPECT_FALSE(values.contains("count"));
    EXPECT_EQ(support::error_of<muwarp::InputError>([&] { return values.get<int>("count"); }),
              "there is no value for 'count'; did you mean 'Count'?");
    EXPECT_THROW(std::ignore = values.get<double>("Count"), muwarp::InputError);
    EXPECT_THROW(std::ignore = values.get<std::int16_t>("Count"), muwarp::InputError);
    EXPECT_THROW(std::ignore = values.get<std::string>("Count"), muwarp::InputError);
}

}  // namespace
