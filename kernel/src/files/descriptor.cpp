#include "files/descriptor.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

namespace muwarp::detail {
namespace {

template <class Span, class Call>
bool transfer_all(int number, std::uint64_t offset, Span bytes, const Call& call) {
    while (!bytes.empty()) {
        const ssize_t count = call(number, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (count < 0 && errno == EINTR) continue;
        if (count == 0) errno = ENODATA;
        if (count <= 0) return false;
        bytes = bytes.subspan(static_cast<std::size_t>(count));
        offset += static_cast<std::uint64_t>(count);
    }
    return true;
}

}  // namespace

Descriptor::Descriptor(const std::filesystem::path& path, int flags)
    : number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {}

Descriptor::~Descriptor() {
    const int cause = errno;
    if (number_ >= 0) close(number_);
    errno = cause;
}

std::uint64_t Descriptor::size() const {
    struct stat own {};
    return fstat(number_, &own) == 0 ? static_cast<std::uint64_t>(own.st_size) : 0;
}

bool Descriptor::is_at(const std::filesystem::path& path) const {
    struct stat own {};
    struct stat named {};
    return fstat(number_, &own) == 0 && stat(path.c_str(), &named) == 0 && own.st_dev == named.st_dev &&
           own.st_ino == named.st_ino;
}

bool Descriptor::read_at(std::uint64_t offset, std::span<char> bytes) const {
    return transfer_all(number_, offset, bytes, pread);
}

bool Descriptor::write_at(std::uint64_t offset, Bytes bytes) const {
    return transfer_all(number_, offset, bytes, pwrite);
}

bool Descriptor::sync() const {
    return fsync(number_) == 0 || errno == EINVAL;
}

}  // namespace muwarp::detail
