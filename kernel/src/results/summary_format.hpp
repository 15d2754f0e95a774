#pragma once

#include <string>

#include "muwarp/summary.hpp"

namespace muwarp::detail {

std::string summary_as_text(const Summary& summary);
/// Users' scripts rely on these field names.
std::string summary_as_json(const Summary& summary);

}  // namespace muwarp::detail
