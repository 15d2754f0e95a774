#include "containment/interrupt_tap.hpp"

#include <atomic>
#include <csignal>

#include <muwarp/detail/second_signal.hpp>

namespace muwarp::cosim {
namespace {

struct sigaction tapped_action {};
std::atomic<int> tapped_interrupts{0};

void tap_interrupt(int number, siginfo_t* info, void* context) {
    if (++tapped_interrupts > 1) detail::SecondSignal::number = number;
    if ((tapped_action.sa_flags & SA_SIGINFO) != 0) {
        tapped_action.sa_sigaction(number, info, context);
    } else {
        tapped_action.sa_handler(number);
    }
}

}  // namespace

InterruptTap::InterruptTap() {
    tapped_interrupts = 0;
    struct sigaction action {};
    sigaction(SIGINT, nullptr, &action);
    if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN || action.sa_sigaction == tap_interrupt)
        return;
    tapped_action = action;
    action.sa_flags |= SA_SIGINFO;
    action.sa_sigaction = tap_interrupt;
    sigaction(SIGINT, &action, nullptr);
}

InterruptTap::~InterruptTap() {
    struct sigaction present {};
    sigaction(SIGINT, nullptr, &present);
    if (present.sa_sigaction == tap_interrupt) sigaction(SIGINT, &tapped_action, nullptr);
    detail::SecondSignal::number = 0;
}

}  // namespace muwarp::cosim
