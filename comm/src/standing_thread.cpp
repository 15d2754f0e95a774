#include "standing_thread.hpp"

#include <chrono>
#include <utility>

#include "muwarp/comm/machine.hpp"

namespace muwarp::detail {

// A resting thread takes no signal: at a cut METIS may run, and would take SIGTERM for an error of its own.
StandingThread::StandingThread() {
    sigset_t working{};
    pthread_sigmask(SIG_BLOCK, nullptr, &working);
    const SignalBlock inherited;
    thread_ = std::thread([this, working] { serve(working); });
}

StandingThread::~StandingThread() {
    await_change(State::working);
    enter(State::leaving);
    thread_.join();
}

void StandingThread::stand_by() {
    enter(State::standing_by);
}

void StandingThread::start(std::function<void()> job) {
    job_ = std::move(job);
    enter(State::working);
}

std::exception_ptr StandingThread::finish() {
    await_change(State::working);
    return std::exchange(thrown_, nullptr);
}

void StandingThread::serve(const sigset_t& working) {
    for (State state = State::resting; (state = await_change(state)) != State::leaving;) {
        if (state != State::working) continue;
        sigset_t resting{};
        pthread_sigmask(SIG_SETMASK, &working, &resting);
        try {
            job_();
        } catch (...) {
            thrown_ = std::current_exception();
        }
        pthread_sigmask(SIG_SETMASK, &resting, nullptr);
        enter(state = State::resting);
    }
}

void StandingThread::enter(State state) {
    state_.store(state);
    state_.notify_all();
}

// Most cuts are over sooner than a sleeping thread wakes.
StandingThread::State StandingThread::await_change(State from) {
    const auto patience = std::chrono::steady_clock::now() +
                          std::chrono::microseconds(from == State::standing_by ? 200'000 : 200);
    while (state_.load() == from && std::chrono::steady_clock::now() < patience) std::this_thread::yield();
    state_.wait(from);
    return state_.load();
}

}  // namespace muwarp::detail
