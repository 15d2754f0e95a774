#pragma once

#include <csignal>
#include <cstdint>
#include <ctime>
#include <optional>

namespace muwarp::detail {

/// Sends a signal to the thread that made it, again and again.
class ThreadTimer {
public:
    enum class Purpose : std::uint8_t {
        tick,     ///< counts the thread's processor time, so a stopped or sleeping thread gets none
        deadline  ///< counts wall time
    };
    /// Debuggers pass it on without a word, and by default it is ignored.
    static constexpr int signal = SIGURG;

    ThreadTimer(Purpose purpose, double period_seconds);
    ThreadTimer(const ThreadTimer&) = delete;
    ThreadTimer& operator=(const ThreadTimer&) = delete;
    ~ThreadTimer();

    /// Nothing if the signal is not from one of these.
    static std::optional<Purpose> purpose_of(const siginfo_t& info);

private:
    timer_t id_{};
    bool exists_ = false;
};

/// The calling thread's ticks, which its workers share. Starting them again changes nothing.
void start_ticks(double period_seconds);
void stop_ticks();

/// The processor time that this thread has used. A signal handler may ask.
double thread_seconds();

}  // namespace muwarp::detail
