#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <new>
#include <set>
#include <utility>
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
    void* allocate(std::size_t size, std::size_t align = grain) {
        if (!is_pooled(size, align)) return ::operator new (size, std::align_val_t{align});
        const std::size_t grains = (size + grain - 1) / grain;
        Free*& first = free_[grains];
        return first != nullptr ? std::exchange(first, first->next) : arena_->allocate(grains * grain);
    }
    void free(void* block, std::size_t size, std::size_t align = grain) noexcept {
        if (!is_pooled(size, align)) {
            ::operator delete (block, std::align_val_t{align});
            return;
        }
        Free*& first = free_[(size + grain - 1) / grain];
        first = new (block) Free{first};
    }
    /// From now on it may be given the blocks of `other`, and may outlive it.
    void take_blocks_of(const Pool& other) { lenders_.insert(other.arena_); }
    /// Gives all memory back to the system. No block may be in use.
    void reset() {
        arena_->clear();
        free_ = {};
    }

private:
    static constexpr std::size_t grain = alignof(std::max_align_t);
    static constexpr std::size_t largest = 512;
    static bool is_pooled([[maybe_unused]] std::size_t size, [[maybe_unused]] std::size_t align) {
#ifdef __SANITIZE_ADDRESS__
        return false;  // so that the sanitizer sees each block
#else
        return size <= largest && align <= grain;
#endif
    }

    struct Free {
        Free* next;
    };
    std::shared_ptr<Arena> arena_ = std::make_shared<Arena>();
    std::set<std::shared_ptr<Arena>> lenders_;
    std::array<Free*, (largest / grain) + 1> free_{};
};

}  // namespace muwarp::detail
