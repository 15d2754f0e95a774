#include "results/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <string>
#include <system_error>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

namespace fs = std::filesystem;

std::string cannot_write(const fs::path& path, std::string_view flag, int error) {
    return fmt::format("{}: cannot write '{}': {}", flag, path.string(),
                       std::generic_category().message(error));
}

/// A link, such as /dev/stdout, is written through rather than replaced.
bool is_replaceable(const fs::path& path) {
    std::error_code unused;
    const fs::file_status status = fs::symlink_status(path, unused);
    return !fs::exists(status) || fs::is_regular_file(status);
}

fs::path draft_of(const fs::path& path) {
    return fmt::format("{}.{}.part", path.string(), getpid());
}

}  // namespace

void require_writable(const fs::path& path, std::string_view flag) {
    std::error_code unused;
    if (path.empty()) throw InputError(cannot_write(path, flag, ENOENT));
    if (fs::is_directory(path, unused)) throw InputError(cannot_write(path, flag, EISDIR));
    if (fs::exists(path, unused) && access(path.c_str(), W_OK) != 0)
        throw InputError(cannot_write(path, flag, errno));
    if (!is_replaceable(path)) return;
    if (!std::ofstream(draft_of(path))) throw InputError(cannot_write(path, flag, errno));
    fs::remove(draft_of(path), unused);
}

void write_file(const fs::path& path, std::string_view contents, std::string_view flag) {
    const bool replaces = is_replaceable(path);
    const fs::path target = replaces ? draft_of(path) : path;
    std::ofstream file(target, std::ios::binary);
    file << contents;
    file.close();
    if (file && (!replaces || std::rename(target.c_str(), path.c_str()) == 0)) return;
    const int error = errno;
    std::error_code unused;
    if (replaces) fs::remove(target, unused);
    throw RunError(cannot_write(path, flag, error));
}

}  // namespace muwarp::detail
