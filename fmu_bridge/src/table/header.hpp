#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "table/time_column.hpp"

namespace muwarp::cosim::table_detail {

/// The header is looked for in this many lines.
inline constexpr std::size_t most_lines_to_header = 1000;

struct Header {
    char delimiter = ',';
    std::size_t line = 0;
    /// One for each cell of the line, with the time column and those that have no name.
    std::vector<std::string> names;
    /// For each of them: whether it is a variable. Other columns are not used.
    std::vector<bool> is_variable;
    std::size_t time_column = 0;
    TimeUnit time_unit;
    /// How many of the other names are variables.
    std::size_t known = 0;
    /// Where the rows start.
    std::size_t body_offset = 0;
    std::size_t body_line = 0;
};

/// Finds the header and the delimiter. Throws an InputError unless there is one time column, at least one
/// other, and no variable twice.
Header find_header(std::string_view text, const std::string& file, const IsKnown& is_known);

}  // namespace muwarp::cosim::table_detail
