#include "kernel/faults/missteps.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <list>
#include <stdexcept>

#include "faults/thread_timer.hpp"

#undef NDEBUG
#include <cassert>

namespace faults {
namespace {

constexpr std::size_t forbidden_bytes = 1U << 16;

// The compiler cannot see through it, and ThreadSanitizer delivers a timer's signal when it is read.
std::atomic<bool> goes_on{true};

// Unlike a null pointer, it gets past the sanitizers' checks.
char* forbidden_memory() {
    static void* const memory = mmap(nullptr, forbidden_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return static_cast<char*>(memory);
}

char* memory_past_a_file() {
    static void* const memory =
        mmap(nullptr, forbidden_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, memfd_create("empty", 0), 0);
    return static_cast<char*>(memory);
}

// The write never takes place, so two threads that try it do not race.
__attribute__((no_sanitize("thread"), noinline)) void fail_to_write(volatile char* place) {
    *place = 1;
}

__attribute__((no_sanitize("undefined"))) int share_among(int count) {
#ifndef __x86_64__
    static_cast<void>(std::raise(SIGFPE));
#endif
    return 60 / count;
}

void complain() {
    throw std::logic_error("out of turn");
}

void promise_silence() noexcept {
    complain();
}

void send_for_much_later(muwarp::Context& context, std::uint64_t turn) {
    context.send(turn % context.process_count(), std::chrono::hours(1), Note{});
}

// Too large for the allocator's cache, so that each takes its lock.
using Ballast = std::array<char, 1500>;

// NOLINTNEXTLINE(misc-no-recursion)
void descend(Misstep misstep, muwarp::Context* context, std::uint64_t depth) {
    std::array<volatile char, 400> frame;
    frame[0] = 0;
    // The allocator's frames are then the deepest, so that it is in them that the stack ends.
    if (misstep == Misstep::allocating_recursion) ::operator delete(::operator new(sizeof(Ballast)));
    if (misstep == Misstep::sending_recursion) send_for_much_later(*context, depth);
    if (goes_on) descend(misstep, context, depth + 1);
    frame[1] = frame[0];
}

void go_round(Misstep misstep, muwarp::Context* context) {
    std::list<Ballast> hoard;
    for (std::uint64_t turn = 0; goes_on; ++turn) {
        if (misstep == Misstep::allocating_loop) {
            ::operator delete(::operator new(sizeof(Ballast)));
            if (turn % 64 == 0) hoard.emplace_back();
        }
        if (turn % 64 != 0) continue;
        if (misstep == Misstep::sending_loop) send_for_much_later(*context, turn / 64);
        if (misstep == Misstep::logging_loop) context->log("once more, and never to be seen");
    }
}

}  // namespace

void make(Misstep misstep, muwarp::Context* context) {
    ++missteps;
    switch (misstep) {
        case Misstep::bad_address:
            fail_to_write(forbidden_memory());
            break;
        case Misstep::bad_mapping:
            fail_to_write(memory_past_a_file());
            break;
        case Misstep::division:
            missteps += share_among(goes_on ? 0 : 1);
            break;
        case Misstep::trap:
            __builtin_trap();
        case Misstep::assertion:
            assert(!goes_on);
            break;
        case Misstep::abort:
            std::abort();
        case Misstep::terminate:
            std::terminate();
        case Misstep::throw_through_noexcept:
            promise_silence();
            break;
        case Misstep::recursion:
        case Misstep::allocating_recursion:
        case Misstep::sending_recursion:
            descend(misstep, context, 0);
            break;
        default:
            go_round(misstep, context);
    }
    _exit(EXIT_FAILURE);
}

void wreck(std::vector<std::uint64_t>& vector) {
    char* const begin = forbidden_memory() + 64;
    const std::array pointers{begin, begin + 4096, begin + 4096};
    static_assert(sizeof pointers == sizeof(std::vector<std::uint64_t>));
    std::memcpy(static_cast<void*>(&vector), static_cast<const void*>(pointers.data()), sizeof pointers);
}

void toil(double seconds) {
    const double until = muwarp::detail::thread_seconds() + seconds;
    while (goes_on && muwarp::detail::thread_seconds() < until) {
    }
}

}  // namespace faults
