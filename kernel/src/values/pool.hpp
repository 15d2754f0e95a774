#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "muwarp/detail/large_vector.hpp"

namespace muwarp::detail {

/// Hands out pieces of ever larger blocks, and frees them all at once.
class Arena {
public:
    Arena() = default;
    Arena(const Arena&) = delete;
    Arena& operator=(const Arena&) = delete;
    ~Arena() { clear(); }

    /// At most 4 KiB. Pieces follow each other without gaps.
    void* allocate(std::size_t bytes);
    void clear() noexcept;

private:
    struct Block {
        std::byte* begin;
        std::size_t size;
    };
    std::vector<Block> blocks_;
    std::size_t used_ = 0;
};

/// One worker's allocator for payloads, states and undo steps: a free list for each small size.
class Pool {
public:
    void* allocate(std::size_t size, std::size_t align = grain);
    void free(void* block, std::size_t size, std::size_t align = grain) noexcept;
    /// Gives all memory back to the system. No block may be in use.
    void reset() {
        arena_.clear();
        free_ = {};
    }

private:
    static constexpr std::size_t grain = alignof(std::max_align_t);
    static constexpr std::size_t largest = 512;
    static bool is_pooled(std::size_t size, std::size_t align);

    struct Free {
        Free* next;
    };
    Arena arena_;
    std::array<Free*, (largest / grain) + 1> free_{};
};

}  // namespace muwarp::detail
