#pragma once

#include <filesystem>
#include <string_view>

/// Keeping a file that is about to be replaced by a lesser one. None that is kept is ever overwritten.
namespace muwarp::detail {

/// Renames `path` to NAME.old, which it returns. A file of that name becomes NAME.old.1, or the next that is
/// free. Throws a RunError that names `flag` if it cannot.
std::filesystem::path set_aside(const std::filesystem::path& path, std::string_view flag);

/// Marks `draft` as holding part of a run, and sets `target` aside, unless that holds no more than a part
/// either. Returns its new name, or an empty one.
std::filesystem::path make_way_for_partial(const std::filesystem::path& draft,
                                           const std::filesystem::path& target, std::string_view flag);

}  // namespace muwarp::detail
