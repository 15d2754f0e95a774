#include "faults/landing.hpp"

#include <cxxabi.h>
#include <malloc.h>
#include <ucontext.h>

#include <array>
#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "faults/fault_handlers.hpp"
#include "faults/library_calls.hpp"
#include "faults/thread_stacks.hpp"
#include "faults/thread_timer.hpp"
#include "naming/model.hpp"

namespace muwarp::detail {
namespace {

MUWARP_PER_THREAD Landing* innermost_landing = nullptr;

// A return enters it, so the stack is not aligned as after a call.
#ifdef __x86_64__
[[gnu::force_align_arg_pointer]]
#endif
void leave_on_return() {
    innermost_landing->leave(nullptr);
}

// A fault within the allocator may leave an arena locked or broken, and the run would hang in silence.
void try_the_allocator(const Frame& frame, int signal) {
    constexpr double deadline_seconds = 10;
    std::array<char, 256> words{};
    const Time now = Time::from_ticks(static_cast<std::int64_t>(frame.event.time()), frame.digits);
    static_cast<void>(
        std::snprintf(words.data(), words.size(),
                      "process %" PRIu64
                      " at time %.15g crashed with SIG%s and has damaged the heap; if the model runs with "
                      "--sync sequential, use --sync conservative",
                      frame.self, now.seconds(), sigabbrev_np(signal)));
    const LastWords last_words(words.data());
    const ThreadTimer deadline(ThreadTimer::Purpose::deadline, deadline_seconds);
    static_cast<void>(mallinfo2());  // locks and walks every arena
}

}  // namespace

void leave_call() noexcept {
    innermost_landing->leave(nullptr);
}

Landing::Landing(const Frame& the_frame, Stake the_stake)
    : frame(the_frame), stake(the_stake), outer_(innermost_landing), outer_marks_(call_marks) {
    exceptions_ = exceptions_of_thread();
    mark_call(0);
    call_marks.bytes_before = nullptr;
    innermost_landing = this;
}

Landing::~Landing() {
    mark_call(0);
    innermost_landing = outer_;
    call_marks.bytes_before = outer_marks_.bytes_before;
    mark_call(outer_marks_.state);
}

Landing::Exceptions& Landing::exceptions_of_thread() {
    static thread_local constinit void* exceptions = nullptr;
    if (exceptions == nullptr) [[unlikely]] {
        prepare_stacks();
        exceptions = abi::__cxa_get_globals();
    }
    return *static_cast<Exceptions*>(exceptions);
}

Landing& Landing::innermost() {
    return *innermost_landing;
}

Landing* Landing::of_call() {
    return (call_marks.state & CallMarks::in_call) != 0 ? innermost_landing : nullptr;
}

void Landing::leave_when_harmless(const void* signal_context) {
    if ((call_marks.state & ~CallMarks::given_up) != CallMarks::in_call) {
        call_marks.state |= CallMarks::given_up;
    } else if (!divert_library_call(leave_on_return)) {
        leave(signal_context);
    }
}

void Landing::leave(const void* signal_context) {
    mark_call(0);
    // They lie in a frame that is about to be skipped.
    if (const void* const bytes = std::exchange(call_marks.bytes_before, nullptr)) {
        std::memcpy(frame.state, bytes, frame.group->type->value.size);
        fault.mended = true;
    }
    if (signal_context != nullptr) {
        sigset_t mask = static_cast<const ucontext_t*>(signal_context)->uc_sigmask;
        sigdelset(&mask, ThreadTimer::signal);  // the context may be another signal handler's
        pthread_sigmask(SIG_SETMASK, &mask, nullptr);
    }
    siglongjmp(point, 1);
}

Fault Landing::arrive() {
    exceptions_of_thread() = exceptions_;
    forget_diversion();
    close_stack_reserve();
    if (fault.signal != 0) try_the_allocator(frame, fault.signal);
    return fault;
}

}  // namespace muwarp::detail
