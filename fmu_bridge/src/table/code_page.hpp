#pragma once

#include <string>
#include <string_view>

#include "table/time_column.hpp"

namespace muwarp::cosim::table_detail {

struct TableText {
    std::string utf8;
    /// It was read as Windows-1252, and no name in the header bears that out.
    bool code_page_assumed = false;
};

/// Bytes that are not Unicode are read in the code page under which the most names are variables.
TableText decode_table(std::string_view bytes, const std::string& file, const IsKnown& is_known);

/// Whether a cell has more characters outside ASCII in a row than Western words do. Other scripts have
/// that look when they are read as Windows-1252.
bool looks_misdecoded(std::string_view cell);

}  // namespace muwarp::cosim::table_detail
