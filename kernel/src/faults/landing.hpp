#pragma once

#include <csetjmp>
#include <cstdint>
#include <optional>

#include "faults/fault.hpp"
#include "muwarp/detail/frame.hpp"
#include "muwarp/detail/shield.hpp"

namespace muwarp::detail {

/// What it means if a call faults, or takes long.
enum class Stake : std::uint8_t {
    safe,         ///< the fault is the model's own, and the call may take any time
    speculative,  ///< it is undone
    repeated,     ///< it has returned before, so it gets much longer
    undoing       ///< it is never given up, since nothing may be able to finish its work
};

/// Where a thread goes on when a call of the model's is cut short. The frames between are skipped, not
/// unwound, so whatever they own is lost.
class Landing {
public:
    Landing(const Frame& the_frame, Stake the_stake);
    Landing(const Landing&) = delete;
    Landing& operator=(const Landing&) = delete;
    ~Landing();

    /// This thread's, which must have one.
    static Landing& innermost();
    /// The same, but null unless a call of the model's is in progress.
    static Landing* of_call();

    /// From a signal handler. Returns if the thread is in the allocator or behind a Shield, and then the call
    /// is left on its way out of those.
    void leave_when_harmless(const void* signal_context);
    /// `signal_context` is null outside a signal handler.
    [[noreturn]] void leave(const void* signal_context);
    /// Puts the thread in order after the jump.
    Fault arrive();

    sigjmp_buf point;  // NOLINT(modernize-avoid-c-arrays)
    const Frame& frame;
    Stake stake;
    /// Set once the call is given up.
    Fault fault;

private:
    /// The Itanium ABI's __cxa_eh_globals.
    struct Exceptions {
        void* caught;
        unsigned uncaught;
    };
    static Exceptions& exceptions_of_thread();

    Landing* outer_;
    CallMarks outer_marks_;
    Exceptions exceptions_;
};

/// Keeps a loop out of the function that calls setjmp, which is poorly optimised.
template <class Work>
[[gnu::noinline]] void call_apart(const Work& work) {
    work();
}

/// Runs `work`, which marks any number of calls with `mark_call`. A fault in one of them ends all of it.
template <class Work>
std::optional<Fault> contain_calls(const Frame& frame, Stake stake, const Work& work) {
    Landing landing(frame, stake);
    // Saving the signal mask would take a system call.
    if (sigsetjmp(landing.point, 0) != 0) return landing.arrive();
    call_apart(work);
    return std::nullopt;
}

/// The same, where all of `call` counts as the model's.
template <class Call>
std::optional<Fault> contain(const Frame& frame, Stake stake, const Call& call) {
    return contain_calls(frame, stake, [&] {
        mark_call(CallMarks::in_call);
        call();
        mark_call(0);
    });
}

}  // namespace muwarp::detail
