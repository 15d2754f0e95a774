#include "program/signals.hpp"

#include <atomic>
#include <chrono>
#include <cstddef>

#include "muwarp/detail/second_signal.hpp"

namespace muwarp::detail {
namespace {

std::atomic<bool> stop_received{false};
std::atomic<bool> checkpoint_received{false};
std::atomic<int> interrupts{0};
std::atomic<std::chrono::steady_clock::time_point> first_stop;

// A second Ctrl-C ends a program that is stuck in a handler. Schedulers repeat SIGTERM, and follow it with
// SIGKILL. Some send it to the process and at once to its group, which is one request.
void receive_stop(int number) {
    const auto now = std::chrono::steady_clock::now();
    if (!stop_received.exchange(true)) {
        first_stop = now;
    } else if (number == SIGINT || now - first_stop.load() > std::chrono::milliseconds(20)) {
        SecondSignal::number = number;
    }
    if (number == SIGINT && ++interrupts > (SecondSignal::listeners > 0 ? 2 : 1)) {
        static_cast<void>(std::signal(SIGINT, SIG_DFL));
        static_cast<void>(std::raise(SIGINT));
    }
}

void receive_signal(int number) {
    if (number == SIGINT || number == SIGTERM) receive_stop(number);
    if (number == SIGUSR1) checkpoint_received = true;
}

}  // namespace

Signals::Signals() {
    stop_received = checkpoint_received = false;
    interrupts = SecondSignal::number = 0;
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        struct sigaction action {};
        action.sa_handler = receive_signal;
        action.sa_flags = SA_RESTART;
        sigaction(numbers[i], &action, &previous_[i]);
    }
}

Signals::~Signals() {
    for (std::size_t i = 0; i < numbers.size(); ++i) sigaction(numbers[i], &previous_[i], nullptr);
}

bool Signals::ask_to_stop() {
    return stop_received.load(std::memory_order_relaxed);
}

bool Signals::ask_for_checkpoint(bool clear) {
    return clear ? checkpoint_received.exchange(false) : checkpoint_received.load(std::memory_order_relaxed);
}

}  // namespace muwarp::detail
