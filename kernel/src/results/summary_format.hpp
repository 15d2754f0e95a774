#pragma once

#include <string>
#include <vector>

#include "muwarp/summary.hpp"

namespace muwarp::detail {

/// Users' scripts rely on these names.
std::vector<Summary::Field> fields_of(const Summary& summary);

std::string summary_as_text(const Summary& summary);
std::string summary_as_json(const Summary& summary);

}  // namespace muwarp::detail
