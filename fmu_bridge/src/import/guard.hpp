#pragma once

#include <csetjmp>
#include <csignal>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <muwarp/detail/shield.hpp>

#include "import/abi.hpp"

namespace muwarp::cosim {

/// An FMU has crashed, called exit, or thrown something of its own. None of its code may run again.
class Crash : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Stands for this thread's calls into one FMU: it takes what the FMU logs, and turns a crash into a Crash.
/// The FMU's frames are skipped, not unwound.
class Guard {
public:
    template <class Calls>
    static void run(std::vector<std::string>& log, const Calls& calls) {
        const detail::ForeignCode not_for_the_kernel;
        Guard guard(log);
        // Saving the signal mask would take a system call, so the handlers leave it alone.
        if (const int cause = sigsetjmp(guard.landing_, 0); cause != 0) throw_crash(cause);
        calls();
    }

    static void log(abi::Status status, const char* instance, const char* message);
    /// A crash may leave the allocator locked. From now on, a program that is still there half a minute after
    /// one says so and exits.
    static void end_program_if_stuck();

    /// The run goes on in spite of a crash.
    static void note_recovery();

    Guard(const Guard&) = delete;
    Guard& operator=(const Guard&) = delete;

private:
    explicit Guard(std::vector<std::string>& log) : log_(log), outer_(std::exchange(current, this)) {
        if (!thread_is_ready) [[unlikely]] {
            prepare_thread();
        }
    }
    ~Guard() { current = outer_; }

    static void prepare_thread();
    static void on_signal(int number, siginfo_t* info, void* context);
    static void on_exit();
    [[noreturn]] static void throw_crash(int cause);

    static inline thread_local constinit Guard* current = nullptr;
    static inline thread_local constinit bool thread_is_ready = false;

    sigjmp_buf landing_;  // NOLINT(modernize-avoid-c-arrays)
    std::vector<std::string>& log_;
    Guard* outer_;
};

}  // namespace muwarp::cosim
