#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace muwarp::cosim {

/// UTF-8 with no BOM, from UTF-8, UTF-16 or UTF-32 (either order, with or without BOM), or else the 8-bit
/// `fallback`: an iconv name, or if empty Windows-1252, with its undefined bytes passed as Latin-1.
/// Throws an InputError for a binary file, and for bytes that the encoding does not have.
std::string to_utf8(std::string_view bytes, const std::string& file_name, const std::string& fallback = {});

/// Whether to_utf8 would turn to its fallback.
bool needs_code_page(std::string_view bytes);

/// The whole file, which may be a pipe. Throws an InputError if it is missing, a folder, unreadable, or
/// larger than `most_bytes`.
std::string read_file(const std::filesystem::path& path, std::uint64_t most_bytes);

}  // namespace muwarp::cosim
