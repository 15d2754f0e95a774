#include "files/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <mutex>
#include <system_error>
#include <vector>

#include <fmt/core.h>

#include "files/earlier_file.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

namespace fs = std::filesystem;

/// Through links to a regular file, even one that is yet to be written, but not through one such as
/// /dev/stdout, which names an open file.
fs::path resolved(fs::path path) {
    constexpr int most_links = 40;
    for (int links = 0; links < most_links; ++links) {
        if (path.string().starts_with("/dev/") || path.string().starts_with("/proc/")) break;
        std::error_code error;
        if (fs::path target = fs::canonical(path, error); !error) return target;
        const fs::path next = fs::read_symlink(path, error);
        if (error) break;
        path = path.parent_path() / next;
    }
    return path;
}

bool is_replaceable(const fs::path& path) {
    std::error_code unused;
    const fs::file_status status = fs::symlink_status(path, unused);
    return !fs::exists(status) || fs::is_regular_file(status);
}

constexpr std::string_view taken_by_another = "another run is writing it";

/// A file system that has no locks goes without. This is not flock, which HDF5's readers take too, and would
/// find held on a file just published.
Descriptor open_locked(const fs::path& path, int command, std::string_view flag, const fs::path& given) {
    for (;;) {
        Descriptor file(path, O_RDWR | O_CREAT);
        if (!file) fail_to_write(flag, given);
        struct flock whole {};
        whole.l_type = F_WRLCK;
        if (fcntl(file.get(), command, &whole) != 0 && (errno == EAGAIN || errno == EACCES))
            fail_to_write(flag, given, taken_by_another);
        // Its last holder may have renamed or removed it meanwhile.
        if (!file.is_at(path)) continue;
        if (file.size() == 0) return file;
        // It is a killed run's, some of whose ranks may still write to it.
        if (unlink(path.c_str()) != 0) fail_to_write(flag, given);
    }
}

}  // namespace

/// A lock that is the process's, so that a driver may resume from a simulation of its own that it has left
/// unfinished. Closing any descriptor of its file would drop it, so the process has only one, which is
/// shared.
class ProcessLock {
public:
    ProcessLock(fs::path path, Descriptor file) : path_(std::move(path)), file_(std::move(file)) {}
    ProcessLock(const ProcessLock&) = delete;
    ProcessLock& operator=(const ProcessLock&) = delete;
    ~ProcessLock() {
        if (is_at(path_)) unlink(path_.c_str());
    }

    static std::shared_ptr<const ProcessLock> take(const fs::path& path, std::string_view flag,
                                                   const fs::path& given) {
        const std::scoped_lock alone(mutex);
        if (auto own = find(path)) return own;
        auto made = std::make_shared<const ProcessLock>(path, open_locked(path, F_SETLK, flag, given));
        held.push_back(made);
        return made;
    }

    static bool is_anothers(const fs::path& path) {
        const std::scoped_lock alone(mutex);
        if (find(path)) return false;
        const Descriptor file(path, O_RDONLY);
        struct flock holder {};
        holder.l_type = F_WRLCK;
        return file && fcntl(file.get(), F_GETLK, &holder) == 0 && holder.l_type != F_UNLCK;
    }

    [[nodiscard]] bool is_at(const fs::path& path) const { return file_.is_at(path); }

private:
    static std::shared_ptr<const ProcessLock> find(const fs::path& path) {
        std::erase_if(held, [](const auto& each) { return each.expired(); });
        for (const auto& each : held) {
            if (auto lock = each.lock(); lock && lock->is_at(path)) return lock;
        }
        return nullptr;
    }

    static inline std::mutex mutex;
    static inline std::vector<std::weak_ptr<const ProcessLock>> held;

    fs::path path_;
    Descriptor file_;
};

bool is_claimed(const fs::path& target) {
    return ProcessLock::is_anothers(beside(target, ".lock"));
}

// A working folder that has been removed can still be reached, but has no name.
bool has_folder(const fs::path& path) {
    std::error_code error;
    return !fs::canonical(path.parent_path() / ".", error).empty();
}

fs::path beside(const fs::path& path, std::string_view suffix) {
    return resolved(path) += suffix;
}

void fail_to_write(std::string_view flag, const fs::path& path, std::string_view cause) {
    const std::string why = cause.empty() ? std::generic_category().message(errno) : std::string(cause);
    throw RunError(fmt::format("{}: cannot write '{}': {}", flag, path.string(), why));
}

// The name is fixed, so that a killed run's draft is replaced rather than left behind.
Draft::Draft(const fs::path& target, std::string_view flag)
    : flag_(flag), given_(target), target_(resolved(target)), path_(target_) {
    if (is_replaceable(target_)) lock_ = open_locked(path_ += ".part", F_OFD_SETLK, flag, target);
}

Draft::~Draft() {
    if (lock_.is_at(path_)) unlink(path_.c_str());
}

void Draft::check() const {
    if (lock_ && !lock_.is_at(path_)) fail("its draft or its folder has been removed");
}

void Draft::publish(bool whole) {
    if (!lock_) return;
    if (!lock_.sync()) fail();
    check();
    if (!whole) {
        if (const auto kept = make_way_for_partial(path_, target_, flag_); !kept.empty()) {
            fmt::print(stderr, "warning: '{}' is not complete, so the earlier file is kept as '{}'\n",
                       given_.string(), kept.string());
        }
    }
    if (std::rename(path_.c_str(), target_.c_str()) != 0) fail();
    path_ = target_;
    lock_ = Descriptor();
    // The file is in place, whether or not this works.
    static_cast<void>(Descriptor(target_.parent_path() / ".", O_RDONLY).sync());
}

void Draft::fail(std::string_view cause) const {
    fail_to_write(flag_, given_, cause);
}

Claim::Claim(const fs::path& target, std::string_view flag) try
    : flag_(flag), given_(target), path_(is_replaceable(resolved(target)) ? beside(target, ".lock") : "") {
    renew();
} catch (const RunError& error) {
    throw InputError(error.what());
}

void Claim::renew() {
    if (!path_.empty() && !(lock_ && lock_->is_at(path_))) lock_ = ProcessLock::take(path_, flag_, given_);
}

void require_writable(const fs::path& path, std::string_view flag) try {
    std::error_code unused;
    if (path.empty()) throw InputError(fmt::format("{}: the path is empty", flag));
    if (is_claimed(path)) fail_to_write(flag, path, taken_by_another);
    const Draft draft(path, flag);
    if (fs::is_directory(path, unused)) draft.fail("it is a folder");
    if (fs::exists(path, unused) && access(path.c_str(), W_OK) != 0) draft.fail();
} catch (const RunError& error) {
    throw InputError(error.what());
}

void write_file(const fs::path& path, std::string_view contents, std::string_view flag) {
    write_file(path, flag, [&](std::ostream& file) { file << contents; });
}

void write_file(const fs::path& path, std::string_view flag, const std::function<void(std::ostream&)>& write,
                bool whole) {
    Draft draft(path, flag);
    std::ofstream file(draft.path(),
                       std::ios::binary | (fs::is_symlink(draft.path()) ? std::ios::app : std::ios::trunc));
    write(file);
    file.close();
    if (!file) draft.fail();
    draft.publish(whole);
}

}  // namespace muwarp::detail
