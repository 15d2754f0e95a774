#include "program/signals.hpp"

#include <atomic>
#include <cstddef>

namespace muwarp::detail {
namespace {

std::atomic<bool> stop_received{false};

}  // namespace

StopSignals::StopSignals() {
    stop_received = false;
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        struct sigaction action {};
        action.sa_handler = [](int /*number*/) { stop_received = true; };
        // A second Ctrl-C ends a program that is stuck in a handler. Schedulers repeat SIGTERM, and
        // follow it with SIGKILL.
        action.sa_flags = static_cast<int>(SA_RESTART | (numbers[i] == SIGINT ? SA_RESETHAND : 0));
        sigaction(numbers[i], &action, &previous_[i]);
    }
}

StopSignals::~StopSignals() {
    for (std::size_t i = 0; i < numbers.size(); ++i) sigaction(numbers[i], &previous_[i], nullptr);
}

bool StopSignals::received() {
    return stop_received.load(std::memory_order_relaxed);
}

}  // namespace muwarp::detail
