#pragma once

#include <filesystem>
#include <string_view>

namespace muwarp::detail {

/// Throws an InputError that names `flag` unless `path` can be written. It changes no file.
void require_writable(const std::filesystem::path& path, std::string_view flag);

/// Replaces a regular file in one step, so that a failure leaves the old one; writes straight to
/// anything else, such as a pipe. Throws a RunError that names `flag`.
void write_file(const std::filesystem::path& path, std::string_view contents, std::string_view flag);

}  // namespace muwarp::detail
