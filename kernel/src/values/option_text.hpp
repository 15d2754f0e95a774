#pragma once

#include <map>
#include <string>
#include <vector>

#include "muwarp/options.hpp"

namespace muwarp::detail {

/// In the order of their enumerations.
const std::vector<std::string>& sync_names();
const std::vector<std::string>& balance_names();
const std::vector<std::string>& cloning_names();
const std::vector<std::string>& tie_names();

/// Each common flag, with the text that stands for its value in `options`.
std::map<std::string, std::string> flags_of(const Options& options);

}  // namespace muwarp::detail
