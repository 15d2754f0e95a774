#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace muwarp::cosim::table_detail {

using IsKnown = std::function<bool(std::string_view)>;

struct TimeUnit {
    /// The power of ten of a unit below the second, as it is written after a number.
    std::string_view exponent;
    /// The seconds in a unit above the second.
    int multiple = 1;

    /// `plain` is a number in the form of the C locale. Nothing if a double cannot hold the result.
    std::optional<double> seconds(std::string plain) const;
};

/// With or without brackets around it.
std::optional<TimeUnit> read_time_unit(std::string_view text);

/// How well a column's name says that it is the time. A higher claim leaves the others to be signals.
struct TimeClaim {
    int strength = 0;
    /// Nothing if the name gives a unit that is not one of time.
    std::optional<TimeUnit> unit;
};

TimeClaim claim_to_be_time(std::string_view name, bool is_first, const IsKnown& is_known);

}  // namespace muwarp::cosim::table_detail
