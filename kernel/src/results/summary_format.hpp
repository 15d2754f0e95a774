#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "muwarp/summary.hpp"

namespace muwarp::detail {

struct SummaryField {
    const char* name;
    std::variant<std::uint64_t, double, std::string> value;
};

/// Users' scripts rely on these names.
std::vector<SummaryField> fields_of(const Summary& summary);

std::string summary_as_text(const Summary& summary);
std::string summary_as_json(const Summary& summary);

}  // namespace muwarp::detail
