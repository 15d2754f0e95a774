#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "description/description.hpp"
#include "text/where.hpp"

namespace muwarp::cosim {

/// The `count` elements of a variable. One text stands for them all. A binary is in hexadecimal, and an
/// enumeration is an item's name or number.
Values parse_values(const std::vector<std::string>& elements, const Variable& variable, std::uint32_t count,
                    const Where& where);

/// The elements in what a user gave as one text: for an array, with spaces or commas between them.
std::vector<std::string> elements_in(std::string_view text, const Variable& variable);

}  // namespace muwarp::cosim
