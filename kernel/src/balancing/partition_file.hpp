#pragma once

#include <iosfwd>
#include <string>

#include "naming/placement.hpp"

/// The file that gpmetis writes: line n holds the worker of process n - 1.
namespace muwarp::detail {

/// Throws an InputError that names `path` and the line.
Assignment parse_partition(std::istream& in, const std::string& path, Address processes, WorkerId workers);
Assignment read_partition_file(const std::string& path, Address processes, WorkerId workers);
void write_partition(std::ostream& out, const Placement& placement, Address processes);

}  // namespace muwarp::detail
