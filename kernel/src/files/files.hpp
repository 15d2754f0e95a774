#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <memory>
#include <string>
#include <string_view>

#include "files/descriptor.hpp"

namespace muwarp::detail {

/// Throws an InputError that names `flag` unless `path` can be written. It changes no file.
void require_writable(const std::filesystem::path& path, std::string_view flag);

bool has_folder(const std::filesystem::path& path);

/// The name of a file that goes with `path`, or with the file that it links to.
std::filesystem::path beside(const std::filesystem::path& path, std::string_view suffix);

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
    /// Fails if the draft has been removed, since it could not be published then.
    void check() const;
    /// Call once the file is closed. If it is not `whole`, an earlier file is kept under another name.
    void publish(bool whole = true);
    /// Throws a RunError that names the flag and the target. The cause is errno's by default.
    [[noreturn]] void fail(std::string_view cause = {}) const;

private:
    std::string flag_;
    std::filesystem::path given_;
    std::filesystem::path target_;
    std::filesystem::path path_;
    Descriptor lock_;
};

class ProcessLock;

/// Keeps other programs from a file that a run writes again and again, by a lock on NAME.lock.
class Claim {
public:
    /// Throws an InputError if another run has it.
    Claim(const std::filesystem::path& target, std::string_view flag);

    /// Takes the lock anew if its file has been removed. Throws a RunError if it cannot.
    void renew();

private:
    std::string flag_;
    std::filesystem::path given_;
    std::filesystem::path path_;
    std::shared_ptr<const ProcessLock> lock_;
};

/// By another program.
bool is_claimed(const std::filesystem::path& target);

void write_file(const std::filesystem::path& path, std::string_view contents, std::string_view flag);
/// `whole` is as for Draft::publish.
void write_file(const std::filesystem::path& path, std::string_view flag,
                const std::function<void(std::ostream&)>& write, bool whole = true);

/// Throws a RunError. The cause is errno's by default.
[[noreturn]] void fail_to_write(std::string_view flag, const std::filesystem::path& path,
                                std::string_view cause = {});

}  // namespace muwarp::detail
