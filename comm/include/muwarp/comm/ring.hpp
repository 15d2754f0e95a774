#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <vector>

#include "muwarp/comm/buffer.hpp"

namespace muwarp::detail {

/// Keeps two threads' data apart, also on processors that fetch cache lines in pairs.
inline constexpr std::size_t cache_pair = 128;

/// A byte stream from one thread to one other. Neither side ever waits.
class Ring {
public:
    /// `capacity` is a power of two.
    explicit Ring(std::size_t capacity) : data_(capacity) {}

    /// Publishes as much of `bytes` as fits, and returns how much that was.
    std::size_t write(Bytes bytes);
    /// What is published, up to where the ring wraps. It stays until it is popped.
    [[nodiscard]] Bytes peek() const {
        const std::size_t offset = read_ & (data_.size() - 1);
        return {data_.data() + offset,
                std::min(published_.load(std::memory_order_acquire) - read_, data_.size() - offset)};
    }
    /// Returns whether that has reached the place where it wraps.
    bool pop(std::size_t count) {
        consumed_.store(read_ += count, std::memory_order_release);
        return (read_ & (data_.size() - 1)) == 0;
    }

private:
    std::vector<std::byte> data_;
    alignas(cache_pair) std::atomic<std::size_t> published_{0};
    alignas(cache_pair) std::atomic<std::size_t> consumed_{0};
    // Each side's own copies, so that it reads a line that the other side touches only when it must.
    alignas(cache_pair) std::size_t written_ = 0;
    std::size_t known_consumed_ = 0;
    alignas(cache_pair) std::size_t read_ = 0;
};

}  // namespace muwarp::detail
