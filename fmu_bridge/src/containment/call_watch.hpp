#pragma once

#include <sys/types.h>

#include <atomic>
#include <cstdint>
#include <string>

namespace muwarp::cosim {

/// Lets a thread in the background see how long one instance has been under a Guard. A call that takes
/// seconds is named on standard error. One that passes the timeout, or outlasts a second signal, is cut
/// short.
class CallWatch {
public:
    /// A `timeout` of 0 is none.
    CallWatch(std::string instance, double timeout);
    CallWatch(const CallWatch&) = delete;
    CallWatch& operator=(const CallWatch&) = delete;
    ~CallWatch();

    /// The simulation time, for messages.
    void note_time(double seconds) { time_.store(seconds, std::memory_order_relaxed); }
    /// The FMU is called in this fork of the process, under its copy of the CallWatch.
    void follow(pid_t child) { process_ = child; }

private:
    friend class Guard;
    friend class Watchdog;

    enum class Verdict : std::uint8_t {
        none,
        leave,  ///< as soon as the thread cannot be holding a lock of ours or of the C library
        leave_anyhow
    };

    /// What the thread that is to leave its call gets.
    static int signal();
    /// From the handler of that signal, on the thread of a call.
    [[nodiscard]] bool must_leave(const void* signal_context) const;
    /// Why a call was cut short.
    [[nodiscard]] std::string cause() const;
    [[nodiscard]] std::string function() const;

    /// The thread in a call, or 0. The watchdog negates it, and so knows a call that it has seen before.
    std::atomic<pid_t> thread_{0};
    std::atomic<const char*> function_{nullptr};
    std::atomic<double> time_{0};
    std::atomic<Verdict> verdict_{Verdict::none};
    std::atomic<pid_t> process_;
    std::string instance_;
    double timeout_;
};

}  // namespace muwarp::cosim
