#pragma once

#include <atomic>
#include <cstdint>

#include "muwarp/detail/per_thread.hpp"

namespace muwarp::detail {

/// What a signal handler has to know of the model's call that its thread is in.
struct CallMarks {
    static constexpr std::int32_t in_call = 1;
    static constexpr std::int32_t shield = 2;
    static constexpr std::int32_t given_up = INT32_MIN;

    /// A sum of the above, with one `shield` for each that is up.
    std::int32_t state = 0;
    /// While a reverse handler runs: all the bytes that its process had before, if they restore it.
    const void* bytes_before = nullptr;
};

inline MUWARP_PER_THREAD CallMarks call_marks;

[[noreturn]] void leave_call() noexcept;

[[gnu::always_inline]] inline void mark_call(std::int32_t state) {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    call_marks.state = state;
    std::atomic_signal_fence(std::memory_order_seq_cst);
}

/// A hot path calls these two itself, which spares it the registers that unwinding needs. If it throws, the
/// shield stays up until the call ends.
[[gnu::always_inline]] inline void raise_shield() {
    call_marks.state += CallMarks::shield;
    std::atomic_signal_fence(std::memory_order_seq_cst);
}

[[gnu::always_inline]] inline void lower_shield() {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    call_marks.state -= CallMarks::shield;
    if (call_marks.state < 0) [[unlikely]] {
        std::atomic_signal_fence(std::memory_order_seq_cst);
        if (call_marks.state == CallMarks::given_up + CallMarks::in_call) leave_call();
    }
}

/// Spans a change to the kernel's own structures. A call that is given up meanwhile is left only afterwards.
class Shield {
public:
    [[gnu::always_inline]] Shield() { raise_shield(); }
    Shield(const Shield&) = delete;
    Shield& operator=(const Shield&) = delete;
    [[gnu::always_inline]] ~Shield() { lower_shield(); }
};

/// Spans the model's code within a Shield.
class Unshielded {
public:
    Unshielded() { lower_shield(); }
    Unshielded(const Unshielded&) = delete;
    Unshielded& operator=(const Unshielded&) = delete;
    ~Unshielded() { raise_shield(); }
};

/// Spans code within a handler that deals with its own crashes, and is never to be interrupted.
class ForeignCode {
public:
    ForeignCode() { mark_call(0); }
    ForeignCode(const ForeignCode&) = delete;
    ForeignCode& operator=(const ForeignCode&) = delete;
    ~ForeignCode() { mark_call(outer_); }

private:
    std::int32_t outer_ = call_marks.state;
};

/// Spans a reverse handler's call, and offers `bytes_before` to mend it if it is cut short.
class Mendable {
public:
    explicit Mendable(const void* bytes_before) { offer(bytes_before); }
    Mendable(const Mendable&) = delete;
    Mendable& operator=(const Mendable&) = delete;
    ~Mendable() { offer(nullptr); }

private:
    static void offer(const void* bytes) {
        std::atomic_signal_fence(std::memory_order_seq_cst);
        call_marks.bytes_before = bytes;
        std::atomic_signal_fence(std::memory_order_seq_cst);
    }
};

}  // namespace muwarp::detail
