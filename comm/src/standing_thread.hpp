#pragma once

#include <atomic>
#include <csignal>
#include <cstdint>
#include <exception>
#include <functional>
#include <thread>

namespace muwarp::detail {

/// A thread that does one job after another for its owner. A new thread would need milliseconds to find a
/// core of its own, and a run may pass a cut more often than that.
class StandingThread {
public:
    StandingThread();
    StandingThread(const StandingThread&) = delete;
    StandingThread& operator=(const StandingThread&) = delete;
    ~StandingThread();

    /// Keeps it awake until its next job, for a fifth of a second at most.
    void stand_by();
    void start(std::function<void()> job);
    /// Waits for the job that was started, and returns what it threw.
    std::exception_ptr finish();

private:
    enum class State : std::uint32_t { resting, standing_by, working, leaving };

    void serve(const sigset_t& working);
    void enter(State state);
    State await_change(State from);

    std::function<void()> job_;
    std::exception_ptr thrown_;
    std::atomic<State> state_{State::resting};
    std::thread thread_;
};

}  // namespace muwarp::detail
