#include "files/earlier_file.hpp"

#include <sys/xattr.h>

#include <array>
#include <string>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

namespace fs = std::filesystem;

// Where a file system has no such attributes, every file passes for complete, and so is kept.
constexpr const char* partial_mark = "user.muwarp.partial";

/// A file that has been written over since is no longer the one that was marked.
std::string stamp_of(const fs::path& path) {
    return fmt::format("{} {}", fs::file_size(path), fs::last_write_time(path).time_since_epoch().count());
}

bool is_marked(const fs::path& path) {
    std::array<char, 64> value{};
    return getxattr(path.c_str(), partial_mark, value.data(), value.size() - 1) > 0 &&
           value.data() == stamp_of(path);
}

fs::path free_name_for(const fs::path& path) {
    fs::path name = path.string() + ".old";
    for (int number = 1; fs::exists(fs::symlink_status(name)); ++number)
        name = fmt::format("{}.old.{}", path.string(), number);
    return name;
}

[[noreturn]] void fail_to_keep(const fs::path& path, std::string_view flag,
                               const fs::filesystem_error& error) {
    throw RunError(
        fmt::format("{}: cannot keep the earlier '{}': {}", flag, path.string(), error.code().message()));
}

fs::path freed_old_name(const fs::path& path) {
    fs::path old = path.string() + ".old";
    if (const fs::path spare = free_name_for(path); spare != old) fs::rename(old, spare);
    return old;
}

}  // namespace

fs::path set_aside(const fs::path& path, std::string_view flag) try {
    fs::path old = freed_old_name(path);
    fs::rename(path, old);
    return old;
} catch (const fs::filesystem_error& error) {
    fail_to_keep(path, flag, error);
}

fs::path make_way_for_partial(const fs::path& draft, const fs::path& target, std::string_view flag) try {
    const std::string stamp = stamp_of(draft);
    setxattr(draft.c_str(), partial_mark, stamp.data(), stamp.size(), 0);
    if (!fs::exists(target)) return {};
    const bool is_partial = is_marked(target);
    if (is_partial && fs::file_size(target) <= fs::file_size(draft)) return {};
    fs::path old = is_partial ? free_name_for(target) : freed_old_name(target);
    // With a second name, the first is never missing.
    std::error_code has_no_links;
    fs::create_hard_link(target, old, has_no_links);
    if (has_no_links) fs::rename(target, old);
    return old;
} catch (const fs::filesystem_error& error) {
    fail_to_keep(target, flag, error);
}

}  // namespace muwarp::detail
