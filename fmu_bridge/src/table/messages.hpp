#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::cosim::table_detail {

[[noreturn]] inline void refuse_line(const std::string& file, std::size_t line, std::string_view cause) {
    throw InputError(fmt::format("{}:{}: {}", file, line, cause));
}

/// The start of a cell, in quotes, fit for a message of one line.
inline std::string excerpt(std::string_view cell) {
    std::size_t size = std::min<std::size_t>(cell.size(), 60);
    while (size > 0 && size < cell.size() && (cell[size] & 0xC0) == 0x80) --size;
    std::string start(cell.substr(0, size));
    std::ranges::replace_if(
        start, [](unsigned char c) { return c < ' '; }, ' ');
    return fmt::format("'{}{}'", start, size < cell.size() ? "..." : "");
}

}  // namespace muwarp::cosim::table_detail
