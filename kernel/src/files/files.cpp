#include "files/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <system_error>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

namespace fs = std::filesystem;

/// Through links to a regular file, but not through one such as /dev/stdout, which names an open file.
fs::path resolved(const fs::path& path) {
    std::error_code error;
    const fs::path target = fs::canonical(path, error);
    return error || path.string().starts_with("/dev/") || path.string().starts_with("/proc/") ? path : target;
}

bool is_replaceable(const fs::path& path) {
    std::error_code unused;
    const fs::file_status status = fs::symlink_status(path, unused);
    return !fs::exists(status) || fs::is_regular_file(status);
}

bool sync_to_disk(const fs::path& path) {
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const bool synced = descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL);
    if (descriptor >= 0) close(descriptor);
    return synced;
}

}  // namespace

Draft::Draft(const fs::path& target, std::string_view flag)
    : name_(fmt::format("{}: cannot write '{}'", flag, target.string())),
      target_(resolved(target)),
      path_(target_) {
    if (!is_replaceable(target_)) return;
    // The name is fixed, so that a killed run's draft is reused rather than left behind. A file system
    // that has no locks goes without.
    path_ += ".part";
    lock_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (lock_ < 0) fail();
    // Not flock, which HDF5's readers take too, and would find held on the file just published.
    struct flock whole {};
    whole.l_type = F_WRLCK;
    if (fcntl(lock_, F_OFD_SETLK, &whole) != 0 && errno == EAGAIN) {
        close(lock_);
        fail("another run is writing it");
    }
}

Draft::~Draft() {
    std::error_code unused;
    if (path_ != target_) fs::remove(path_, unused);
    if (lock_ >= 0) close(lock_);
}

void Draft::publish() {
    if (path_ == target_) return;
    if (!sync_to_disk(path_) || std::rename(path_.c_str(), target_.c_str()) != 0) fail();
    path_ = target_;
    close(std::exchange(lock_, -1));
    sync_to_disk(fs::absolute(target_).parent_path());  // the file is in place, whether or not this works
}

void Draft::fail(std::string_view cause) const {
    throw RunError(fmt::format("{}: {}", name_,
                               cause.empty() ? std::generic_category().message(errno) : std::string(cause)));
}

void require_writable(const fs::path& path, std::string_view flag) try {
    std::error_code unused;
    if (path.empty()) throw InputError(fmt::format("{}: the path is empty", flag));
    const Draft draft(path, flag);
    if (fs::is_directory(path, unused)) draft.fail("it is a folder");
    if (fs::exists(path, unused) && access(path.c_str(), W_OK) != 0) draft.fail();
} catch (const RunError& error) {
    throw InputError(error.what());
}

void write_file(const fs::path& path, std::string_view contents, std::string_view flag) {
    Draft draft(path, flag);
    std::ofstream file(draft.path(),
                       std::ios::binary | (fs::is_symlink(draft.path()) ? std::ios::app : std::ios::trunc));
    file << contents;
    file.close();
    if (!file) draft.fail();
    draft.publish();
}

}  // namespace muwarp::detail
