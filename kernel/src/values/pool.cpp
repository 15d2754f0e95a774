#include "values/pool.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <new>
#include <utility>

#include "muwarp/detail/undo.hpp"

namespace muwarp::detail {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::align_val_t cache_line{64};

std::size_t whole_pages(std::size_t bytes) {
    return (bytes + huge_page - 1) / huge_page * huge_page;
}

}  // namespace

void* allocate_large(std::size_t bytes) {
    if (bytes < huge_page / 2) return ::operator new(bytes, cache_line);
    const std::size_t size = whole_pages(bytes);
    void* const mapped =
        mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();
    const std::size_t before = -reinterpret_cast<std::uintptr_t>(mapped) % huge_page;
    std::byte* const block = static_cast<std::byte*>(mapped) + before;
    if (before > 0) munmap(mapped, before);
    munmap(block + size, huge_page - before);
    madvise(block, size, MADV_HUGEPAGE);
    return block;
}

void free_large(void* block, std::size_t bytes) noexcept {
    if (bytes < huge_page / 2) {
        ::operator delete(block, cache_line);
    } else {
        munmap(block, whole_pages(bytes));
    }
}

void Arena::clear() noexcept {
    for (const Block& block : blocks_) free_large(block.begin, block.size);
    blocks_.clear();
}

void* Arena::allocate(std::size_t bytes) {
    if (blocks_.empty() || used_ + bytes > blocks_.back().size) {
        const std::size_t size = blocks_.empty() ? 8192 : std::min(blocks_.back().size * 4, huge_page);
        blocks_.push_back({static_cast<std::byte*>(allocate_large(size)), size});
        used_ = 0;
    }
    return blocks_.back().begin + std::exchange(used_, used_ + bytes);
}

void* UndoList::allocate(Pool& pool, std::size_t size) {
    return pool.allocate(size);
}

void UndoList::undo(Pool& pool) {
    while (!empty()) {
        // A step that is cut short is off the list, so another call goes on with the next.
        UndoList one;
        one.first_ = std::exchange(first_, first_->next_);
        one.first_->undo();
        one.drop_first(pool);
    }
}

void UndoList::drop(Pool& pool) {
    while (!empty()) drop_first(pool);
}

void UndoList::drop_first(Pool& pool) {
    Undo* const step = std::exchange(first_, first_->next_);
    const std::size_t size = step->size_;
    step->~Undo();
    pool.free(step, size);
}

}  // namespace muwarp::detail
