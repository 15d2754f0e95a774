#include "faults/fault_handlers.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <mutex>

#include "faults/landing.hpp"
#include "faults/library_calls.hpp"
#include "faults/thread_stacks.hpp"
#include "faults/thread_timer.hpp"

namespace muwarp::detail {
namespace {

using SignalAction = struct sigaction;

constexpr std::array handled_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, ThreadTimer::signal};

struct Chain {
    SignalAction previous{};
    /// A handler that was put over ours during a run. It passes signals on to ours, so ours must not to it.
    void (*successor)(int) = nullptr;
};

std::mutex handlers_mutex;
int handlers_in_use = 0;
std::array<Chain, NSIG> chains;
std::atomic<std::terminate_handler> previous_terminate{nullptr};
std::atomic<FaultHandlers::TickHandler> tick_handler{nullptr};
std::atomic<const char*> words_at_death{nullptr};
std::atomic<bool> has_left_core{false};

Chain& chain_of(int number) {
    return chains[static_cast<std::size_t>(number)];
}

bool is_function(const SignalAction& action) {
    return action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN;
}

[[noreturn]] void die_of(int number) {
    static_cast<void>(std::signal(number, SIG_DFL));
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, number);
    pthread_sigmask(SIG_UNBLOCK, &one, nullptr);
    static_cast<void>(std::raise(number));
    _exit(128 + number);
}

void say_last_words() {
    const char* const words = words_at_death.exchange(nullptr);
    if (words == nullptr) return;
    for (const char* const part : {"muwarp: ", words, "\n"}) write_to_stderr(part);
}

void call_previous(int number, siginfo_t* info, void* context) {
    SignalAction& previous = chain_of(number).previous;
    if (!is_function(previous)) return;
    const SignalAction action = previous;
    if ((static_cast<unsigned>(action.sa_flags) & SA_RESETHAND) != 0) previous = {};
    if ((action.sa_flags & SA_SIGINFO) != 0) {
        action.sa_sigaction(number, info, context);
    } else {
        action.sa_handler(number);
    }
}

void pass_on_fault(int number, siginfo_t* info, void* context) {
    say_last_words();
    const SignalAction& previous = chain_of(number).previous;
    const bool is_ignored = previous.sa_handler == SIG_IGN && info->si_code <= 0;
    if (!is_function(previous) && !is_ignored) die_of(number);
    call_previous(number, info, context);
}

// The run has yet to save its results, and by then the faulting frames are gone. So a copy of the program
// takes the signal as it would have without the kernel: a sanitizer reports, and a core is dumped.
void let_a_copy_die(int number, siginfo_t* info, void* context) {
    if (has_left_core.exchange(true)) return;
    const pid_t copy = _Fork();
    if (copy == 0) {
        constexpr unsigned seconds_for_a_report = 30;  // it may wait for a lock that another thread had
        mark_call(0);
        static_cast<void>(std::signal(SIGALRM, SIG_DFL));
        alarm(seconds_for_a_report);
        call_previous(number, info, context);
        die_of(number);
    }
    while (copy > 0 && waitpid(copy, nullptr, 0) < 0 && errno == EINTR) {
    }
}

void take_fault(int number, siginfo_t* info, void* context) {
    Landing* const landing = Landing::of_call();
    const bool is_own = info->si_code > 0 || (info->si_code == SI_TKILL && info->si_pid == getpid());
    if (landing == nullptr || !is_own) {
        pass_on_fault(number, info, context);
        return;
    }
    const bool overflows = number == SIGSEGV && info->si_code > 0 && open_stack_reserve(info->si_addr);
    if (landing->fault.kind == Fault::Kind::none)
        landing->fault = {overflows ? Fault::Kind::overflow : Fault::Kind::signal, number};
    if (landing->stake == Stake::safe) let_a_copy_die(number, info, context);
    if (!overflows) landing->leave(context);
    landing->leave_when_harmless(context);
}

void take_timer(siginfo_t* info, void* context) {
    const auto purpose = ThreadTimer::purpose_of(*info);
    if (!purpose) {
        call_previous(ThreadTimer::signal, info, context);
    } else if (purpose == ThreadTimer::Purpose::deadline) {
        say_last_words();
        die_of(SIGABRT);
    } else if (Landing* const landing = Landing::of_call()) {
        tick_handler.load()(*landing, context);
    }
}

void take_signal(int number, siginfo_t* info, void* context) {
    const int error = errno;
    if (number == ThreadTimer::signal) {
        take_timer(info, context);
    } else {
        take_fault(number, info, context);
    }
    errno = error;
}

// The standard handler prints, and works only once.
void take_terminate() {
    if (Landing* const landing = Landing::of_call()) {
        if (landing->fault.kind == Fault::Kind::none) landing->fault = {Fault::Kind::terminate, SIGABRT};
        if (landing->stake != Stake::safe) landing->leave(nullptr);
    }
    previous_terminate.load()();
    std::abort();
}

// A driver may run for a moment at a time, so the usual case takes one system call each way.
void install_handler(int number) {
    SignalAction action{};
    action.sa_sigaction = take_signal;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART | SA_NODEFER;
    sigemptyset(&action.sa_mask);
    sigaddset(&action.sa_mask, ThreadTimer::signal);
    SignalAction replaced{};
    sigaction(number, &action, &replaced);

    Chain& chain = chain_of(number);
    if (is_function(replaced) && replaced.sa_handler == chain.successor) {
        sigaction(number, &replaced, nullptr);
    } else if (replaced.sa_sigaction != take_signal) {
        chain = {replaced};
    }
}

void restore_handler(int number) {
    Chain& chain = chain_of(number);
    SignalAction replaced{};
    sigaction(number, &chain.previous, &replaced);
    if (replaced.sa_sigaction == take_signal) return;
    sigaction(number, &replaced, nullptr);
    chain.successor = replaced.sa_handler;
}

}  // namespace

FaultHandlers::FaultHandlers(TickHandler on_tick) {
    tick_handler = on_tick;
    locate_libraries();
    const std::scoped_lock lock(handlers_mutex);
    if (handlers_in_use++ > 0) return;
    has_left_core = false;
    for (const int number : handled_signals) install_handler(number);
    if (std::get_terminate() != take_terminate) previous_terminate = std::set_terminate(take_terminate);
}

FaultHandlers::~FaultHandlers() {
    stop_ticks();
    const std::scoped_lock lock(handlers_mutex);
    if (--handlers_in_use > 0) return;
    for (const int number : handled_signals) restore_handler(number);
    if (std::get_terminate() == take_terminate) std::set_terminate(previous_terminate);
}

LastWords::LastWords(const char* text) : text_(text) {
    const char* none = nullptr;
    words_at_death.compare_exchange_strong(none, text);
}

LastWords::~LastWords() {
    words_at_death.compare_exchange_strong(text_, nullptr);
}

void write_to_stderr(std::string_view text) {
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

void die_without_core(int signal) {
    prctl(PR_SET_DUMPABLE, 0);
    die_of(signal);
}

}  // namespace muwarp::detail
