#pragma once

#include <string>
#include <string_view>

#include "balancing/partitioners.hpp"

/// The file that gpmetis writes: line n holds the worker of process n - 1.
namespace muwarp::detail {

/// Throws an InputError that names `path` and the line.
Owners parse_partition(std::string_view contents, const std::string& path, Address processes,
                       WorkerId workers);
Owners read_partition_file(const std::string& path, Address processes, WorkerId workers);
std::string partition_to_text(const Owners& owners);

}  // namespace muwarp::detail
