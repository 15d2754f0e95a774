#include "program/signals.hpp"

#include <atomic>
#include <cstddef>

namespace muwarp::detail {
namespace {

std::atomic<bool> stop_received{false};
std::atomic<bool> checkpoint_received{false};

void receive_signal(int number) {
    if (number == SIGINT || number == SIGTERM) stop_received = true;
    if (number == SIGUSR1) checkpoint_received = true;
}

}  // namespace

Signals::Signals() {
    stop_received = checkpoint_received = false;
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        struct sigaction action {};
        action.sa_handler = receive_signal;
        // A second Ctrl-C ends a program that is stuck in a handler. Schedulers repeat SIGTERM, and
        // follow it with SIGKILL.
        action.sa_flags = static_cast<int>(SA_RESTART | (numbers[i] == SIGINT ? SA_RESETHAND : 0));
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
