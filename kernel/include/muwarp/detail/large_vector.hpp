#pragma once

#include <cstddef>
#include <vector>

namespace muwarp::detail {

/// Memory for large arrays, in huge pages where the system has them. It is aligned to a cache line.
void* allocate_large(std::size_t bytes);
void free_large(void* block, std::size_t bytes) noexcept;

template <class T>
struct LargeAllocator {
    using value_type = T;
    LargeAllocator() = default;
    template <class U>
    explicit LargeAllocator(const LargeAllocator<U>& /*other*/) {}

    static T* allocate(std::size_t count) { return static_cast<T*>(allocate_large(count * sizeof(T))); }
    static void deallocate(T* block, std::size_t count) noexcept { free_large(block, count * sizeof(T)); }
    bool operator==(const LargeAllocator&) const = default;
};

template <class T>
using LargeVector = std::vector<T, LargeAllocator<T>>;

}  // namespace muwarp::detail
