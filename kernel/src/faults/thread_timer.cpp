#include "faults/thread_timer.hpp"

#include <unistd.h>

#include <array>

namespace muwarp::detail {
namespace {

// A timer's signal carries the address of its purpose.
std::array timer_purposes{ThreadTimer::Purpose::tick, ThreadTimer::Purpose::deadline};

thread_local std::optional<ThreadTimer> tick_timer;

}  // namespace

ThreadTimer::ThreadTimer(Purpose purpose, double period_seconds) {
    sigevent event{};
    event.sigev_notify = SIGEV_THREAD_ID;
    event.sigev_signo = signal;
    event.sigev_value.sival_ptr = &timer_purposes[static_cast<std::size_t>(purpose)];
    event._sigev_un._tid = gettid();
    const clockid_t clock = purpose == Purpose::tick ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC;
    exists_ = timer_create(clock, &event, &id_) == 0;

    constexpr std::int64_t second = 1'000'000'000;
    const auto nanoseconds = static_cast<std::int64_t>(period_seconds * second);
    const timespec period{nanoseconds / second, nanoseconds % second};
    const itimerspec setting{period, period};
    if (exists_) timer_settime(id_, 0, &setting, nullptr);
}

ThreadTimer::~ThreadTimer() {
    if (exists_) timer_delete(id_);
}

std::optional<ThreadTimer::Purpose> ThreadTimer::purpose_of(const siginfo_t& info) {
    for (const Purpose& purpose : timer_purposes) {
        if (info.si_code == SI_TIMER && info.si_value.sival_ptr == &purpose) return purpose;
    }
    return std::nullopt;
}

void start_ticks(double period_seconds) {
    if (!tick_timer) tick_timer.emplace(ThreadTimer::Purpose::tick, period_seconds);
}

void stop_ticks() {
    tick_timer.reset();
}

double thread_seconds() {
    timespec used{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return static_cast<double>(used.tv_sec) + (1e-9 * static_cast<double>(used.tv_nsec));
}

}  // namespace muwarp::detail
