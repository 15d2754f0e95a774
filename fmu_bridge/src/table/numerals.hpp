#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace muwarp::cosim::table_detail {

/// The parts of a number as it is written in any country.
struct Numeral {
    bool negative = false;
    /// With the marks that group its digits.
    std::string_view whole;
    std::string_view fraction;
    bool negative_exponent = false;
    std::string_view exponent;
    /// The decimal mark that it has, or that its grouping leaves: '.', ',' or none.
    char mark = '\0';
    /// Like 1,234: the mark could also group thousands.
    bool ambiguous = false;

    /// In the form of the C locale. An ambiguous one is a whole number if `mark_groups`.
    void append_to(std::string& text, bool mark_groups) const;
};

std::optional<Numeral> read_numeral(std::string_view text);

/// "true", "false", "inf", "-inf" or "nan", if `text` is a way to write one of them.
std::optional<std::string_view> read_named_value(std::string_view text);

/// Removes the first element of an array's cell from `cell`, which has no padding, and returns it.
std::string_view take_element(std::string_view& cell);

}  // namespace muwarp::cosim::table_detail
