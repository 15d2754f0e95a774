#include "faults/thread_stacks.hpp"

#include <pthread.h>
#include <sys/mman.h>

#include <bit>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "muwarp/detail/per_thread.hpp"

namespace muwarp::detail {
namespace {

// Multiples of any page size.
constexpr std::size_t reserve_bytes = std::size_t{1} << 16;
constexpr std::size_t handler_stack_bytes = std::size_t{1} << 18;

struct ThreadStacks {
    void* for_handlers = nullptr;
    void* reserve = nullptr;
    bool reserve_is_open = false;
};

MUWARP_PER_THREAD ThreadStacks thread_stacks;

void* make_handler_stack() {
    stack_t stack{};
    if (sigaltstack(nullptr, &stack) != 0 || (stack.ss_flags & SS_DISABLE) == 0) return nullptr;
    void* const memory =
        mmap(nullptr, handler_stack_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) return nullptr;
    stack = {memory, 0, handler_stack_bytes};
    sigaltstack(&stack, nullptr);
    return memory;
}

void* make_reserve() {
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0) return nullptr;
    void* bottom = nullptr;
    std::size_t size = 0;
    pthread_attr_getstack(&attributes, &bottom, &size);
    pthread_attr_destroy(&attributes);
    // A stack without a limit ends where the heap grows.
    if (size < 8 * reserve_bytes || size > std::size_t{1} << 32) return nullptr;

    void* const begin =
        static_cast<std::byte*>(bottom) + (-std::bit_cast<std::uintptr_t>(bottom) % reserve_bytes);
    // The main thread's stack is not mapped until it has grown that far.
    void* const mapped =
        mmap(begin, reserve_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
    if (mapped == begin) return begin;
    if (mapped != MAP_FAILED) munmap(mapped, reserve_bytes);
    return mprotect(begin, reserve_bytes, PROT_NONE) == 0 ? begin : nullptr;
}

// The C library hands a thread's stack on to the next one.
void release_stacks(void* /*unused*/) {
    const ThreadStacks stacks = std::exchange(thread_stacks, {});
    if (stacks.reserve != nullptr) mprotect(stacks.reserve, reserve_bytes, PROT_READ | PROT_WRITE);
    if (stacks.for_handlers == nullptr) return;
    const stack_t none{nullptr, SS_DISABLE, handler_stack_bytes};
    sigaltstack(&none, nullptr);
    munmap(stacks.for_handlers, handler_stack_bytes);
}

}  // namespace

void prepare_stacks() {
    // A thread_local's destructor would also run in a call of exit that the thread survives.
    static const pthread_key_t at_thread_end = [] {
        pthread_key_t key{};
        pthread_key_create(&key, release_stacks);
        return key;
    }();
    thread_stacks = {make_handler_stack(), make_reserve()};
    pthread_setspecific(at_thread_end, &thread_stacks);
}

bool open_stack_reserve(const void* address) {
    void* const reserve = thread_stacks.reserve;
    if (reserve == nullptr ||
        std::bit_cast<std::uintptr_t>(address) - std::bit_cast<std::uintptr_t>(reserve) >= reserve_bytes)
        return false;
    thread_stacks.reserve_is_open = mprotect(reserve, reserve_bytes, PROT_READ | PROT_WRITE) == 0;
    return thread_stacks.reserve_is_open;
}

void close_stack_reserve() {
    if (std::exchange(thread_stacks.reserve_is_open, false))
        mprotect(thread_stacks.reserve, reserve_bytes, PROT_NONE);
}

}  // namespace muwarp::detail
