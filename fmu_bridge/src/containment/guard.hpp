#pragma once

#include <csetjmp>
#include <csignal>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <muwarp/detail/shield.hpp>

#include "containment/call_watch.hpp"

namespace muwarp::cosim {

/// An FMU has crashed, hung, called exit, or thrown something of its own. None of its code may run again.
class Crash : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
    static Crash by_signal(int number);
};

/// Stands for this thread's calls into one FMU: it takes what the FMU logs, and turns a crash into a Crash.
/// The FMU's frames are skipped, not unwound.
class Guard {
public:
    /// The first Guard takes the signals of a crash for good, unless one of these lives. An application then
    /// has them back when the last of these ends, and every Guard must be within one. A loan takes
    /// longer than a light step, so while they come by the thousand each second, one lasts until the next.
    class Loan {
    public:
        Loan();
        Loan(const Loan&) = delete;
        Loan& operator=(const Loan&) = delete;
        ~Loan();

        /// Within a loan, which is then not drawn out.
        static void expect_no_more();
        /// A few times a second.
        static void review();
    };
    /// Takes them for good, whatever loans there have been.
    static void keep_signals();

    template <class Calls>
    static void run(CallWatch& watch, std::vector<std::string>& log, const Calls& calls) {
        const detail::ForeignCode not_for_the_kernel;
        Guard guard(watch, log);
        // Saving the signal mask would take a system call, so the handlers leave it alone.
        if (const int cause = sigsetjmp(guard.landing_, 0); cause != 0) guard.throw_crash(cause);
        watch.thread_.store(thread, std::memory_order_relaxed);
        calls();
    }

    /// Before each FMI call, so that one that hangs can be named.
    static void note_call(const char* function) {
        if (current != nullptr) current->watch_.function_.store(function, std::memory_order_relaxed);
    }

    /// Outside a Guard it goes to standard error, after `instance`.
    static void log(const std::string& line, const char* instance = nullptr);
    /// A crash may leave the allocator locked. From now on, a program that is still there half a minute after
    /// one says so and exits.
    static void end_program_if_stuck();

    /// The run goes on in spite of a crash.
    static void note_recovery();

    /// In a new child process, which must neither return to the parent's Guard nor run its handlers.
    static void begin_in_fork();

    Guard(const Guard&) = delete;
    Guard& operator=(const Guard&) = delete;

private:
    friend class Watchdog;

    Guard(CallWatch& watch, std::vector<std::string>& log)
        : watch_(watch), log_(log), outer_(std::exchange(current, this)) {
        if (thread == 0) [[unlikely]] {
            prepare_thread();
        }
    }
    ~Guard() {
        watch_.thread_.store(0, std::memory_order_relaxed);
        current = outer_;
    }

    static void prepare_thread();
    static void borrow_signals();
    static void return_signals();
    static bool has_only_loans();
    /// The handler of CallWatch::signal is there only while a call may have been sent it.
    static void expect_cuts(bool expected);
    static void on_signal(int number, siginfo_t* info, void* context);
    static void on_overdue(int number, siginfo_t* info, void* context);
    static void on_exit();
    [[noreturn]] void throw_crash(int cause) const;

    static inline thread_local constinit Guard* current = nullptr;
    /// Its number, once it is prepared.
    static inline thread_local constinit pid_t thread = 0;

    sigjmp_buf landing_;  // NOLINT(modernize-avoid-c-arrays)
    CallWatch& watch_;
    std::vector<std::string>& log_;
    Guard* outer_;
};

}  // namespace muwarp::cosim
