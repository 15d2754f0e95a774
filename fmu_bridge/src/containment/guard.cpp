#include "containment/guard.hpp"

#include <pthread.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <mutex>

#include <fmt/core.h>

namespace muwarp::cosim {
namespace {

constexpr std::array crash_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
constexpr int called_exit = -1;
constexpr int was_overdue = -2;
constexpr std::size_t signal_stack_bytes = 1U << 16;

std::array<struct sigaction, NSIG> earlier_actions{};
std::atomic<bool> ends_if_stuck{false};

void give_up(int /*number*/) {
    constexpr std::string_view message = "muwarp: an FMU crashed, and left the program unable to go on\n";
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
    _exit(1);
}

/// Where a handler runs when the thread's own stack has overflowed. It is freed through a key rather than
/// by a destructor, which an FMU's call of exit would run.
void give_thread_a_signal_stack() {
    static const pthread_key_t key = [] {
        pthread_key_t created{};
        pthread_key_create(&created, [](void* memory) {
            const stack_t none{nullptr, SS_DISABLE, signal_stack_bytes};
            sigaltstack(&none, nullptr);
            std::free(memory);
        });
        return created;
    }();
    stack_t stack{};
    if (sigaltstack(nullptr, &stack) != 0 || (stack.ss_flags & SS_DISABLE) == 0) return;
    stack = {std::malloc(signal_stack_bytes), 0, signal_stack_bytes};
    pthread_setspecific(key, stack.ss_sp);
    if (stack.ss_sp != nullptr) sigaltstack(&stack, nullptr);
}

}  // namespace

Crash Crash::by_signal(int number) {
    if (number == SIGKILL || sigabbrev_np(number) == nullptr)
        return Crash{fmt::format("its process was killed by signal {}", number)};
    return Crash{fmt::format("it crashed with SIG{} ({})", sigabbrev_np(number), sigdescr_np(number))};
}

void Guard::prepare_thread() {
    static std::once_flag installed;
    std::call_once(installed, [] {
        struct sigaction action {};
        action.sa_sigaction = on_signal;
        action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
        for (const int number : crash_signals)
            sigaction(number, &action, &earlier_actions.at(static_cast<std::size_t>(number)));
        // Many of these may have queued up, and must not nest.
        action.sa_flags = SA_SIGINFO | SA_ONSTACK;
        action.sa_sigaction = on_overdue;
        sigaction(CallWatch::signal(), &action, nullptr);
        static_cast<void>(std::atexit(on_exit));
    });
    give_thread_a_signal_stack();
    thread = gettid();
}

void Guard::on_signal(int number, siginfo_t* info, void* context) {
    if (current == nullptr) {
        const struct sigaction& earlier = earlier_actions[static_cast<std::size_t>(number)];
        // It may be the kernel's, after which the run goes on and still needs this one.
        if ((earlier.sa_flags & SA_SIGINFO) != 0 &&
            (static_cast<unsigned>(earlier.sa_flags) & SA_RESETHAND) == 0) {
            earlier.sa_sigaction(number, info, context);
            return;
        }
        sigaction(number, &earlier, nullptr);
        static_cast<void>(std::raise(number));
        return;
    }
    if (ends_if_stuck) alarm(30);
    siglongjmp(current->landing_, number);
}

void Guard::on_overdue(int /*number*/, siginfo_t* /*info*/, void* context) {
    if (current == nullptr || !current->watch_.must_leave(context)) return;
    if (ends_if_stuck && current->watch_.verdict_ == CallWatch::Verdict::leave_anyhow) alarm(30);
    current->watch_.thread_ = 0;
    pthread_sigmask(SIG_SETMASK, &static_cast<ucontext_t*>(context)->uc_sigmask, nullptr);
    siglongjmp(current->landing_, was_overdue);
}

// Each registration is good for one call.
void Guard::on_exit() {
    if (current == nullptr) return;
    static_cast<void>(std::atexit(on_exit));
    siglongjmp(current->landing_, called_exit);
}

void Guard::throw_crash(int cause) const {
    watch_.thread_ = 0;
    if (cause == was_overdue) throw Crash(watch_.cause());
    if (cause == called_exit) throw Crash("it called exit()");
    throw Crash::by_signal(cause);
}

void Guard::begin_in_fork() {
    current = nullptr;
    earlier_actions = {};
    static_cast<void>(std::atexit([] { _exit(1); }));
    static_cast<void>(std::atexit(on_exit));
}

void Guard::end_program_if_stuck() {
    static_cast<void>(std::signal(SIGALRM, give_up));
    ends_if_stuck = true;
}

void Guard::note_recovery() {
    if (ends_if_stuck) alarm(0);
}

void Guard::log(const std::string& line, const char* instance) {
    if (current != nullptr) {
        current->log_.push_back(line);
        return;
    }
    // From a thread of the FMU's own.
    static_cast<void>(std::fprintf(stderr, "%s: %s\n", instance != nullptr ? instance : "FMU", line.c_str()));
}

}  // namespace muwarp::cosim
