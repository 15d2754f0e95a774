#pragma once

#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "files/hdf5.hpp"
#include "muwarp/statistic.hpp"

namespace muwarp::detail {

/// A table for people to read, with a line for each. A long one is cut short.
std::string statistics_as_text(const std::vector<Statistic>& statistics);
/// An object by name. What is not finite becomes null.
nlohmann::ordered_json statistics_as_json(const std::vector<Statistic>& statistics);
/// Adds the group "statistics", unless there are none.
void write_statistics(const hdf5::Handle& parent, const std::vector<Statistic>& statistics);

}  // namespace muwarp::detail
