#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace muwarp::detail {

/// Throws an InputError that names `flag` unless `path` can be written. It changes no file.
void require_writable(const std::filesystem::path& path, std::string_view flag);

/// A file that is written beside its target, and takes its place only when it is whole and on disk. So
/// a failure, or a kill at any instant, leaves the old file. A device or a pipe is written straight to.
class Draft {
public:
    /// `flag` is for messages. Fails if another run is writing the same target.
    Draft(const std::filesystem::path& target, std::string_view flag);
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    ~Draft();

    /// Where to write.
    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    /// Call once the file is closed.
    void publish();
    /// Throws a RunError that names the flag and the target. The cause is errno's by default.
    [[noreturn]] void fail(std::string_view cause = {}) const;

private:
    std::string name_;
    std::filesystem::path target_;
    std::filesystem::path path_;
    int lock_ = -1;
};

void write_file(const std::filesystem::path& path, std::string_view contents, std::string_view flag);

}  // namespace muwarp::detail
