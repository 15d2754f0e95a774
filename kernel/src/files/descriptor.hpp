#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <utility>

#include "muwarp/comm/buffer.hpp"

namespace muwarp::detail {

/// Owns a file descriptor. A call that returns false leaves the cause in errno.
class Descriptor {
public:
    explicit Descriptor(int number = -1) : number_(number) {}
    Descriptor(const std::filesystem::path& path, int flags);
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~Descriptor();

    explicit operator bool() const { return number_ >= 0; }
    [[nodiscard]] int get() const { return number_; }
    [[nodiscard]] std::uint64_t size() const;
    /// Whether `path` still names this file.
    [[nodiscard]] bool is_at(const std::filesystem::path& path) const;

    [[nodiscard]] bool read_at(std::uint64_t offset, std::span<char> bytes) const;
    [[nodiscard]] bool write_at(std::uint64_t offset, Bytes bytes) const;
    [[nodiscard]] bool sync() const;

private:
    int number_;
};

}  // namespace muwarp::detail
