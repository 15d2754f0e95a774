#include "import/guard.hpp"

#include <pthread.h>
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

#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

constexpr std::array crash_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
constexpr int called_exit = -1;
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

void Guard::prepare_thread() {
    static std::once_flag installed;
    std::call_once(installed, [] {
        struct sigaction action {};
        action.sa_sigaction = on_signal;
        action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
        for (const int number : crash_signals)
            sigaction(number, &action, &earlier_actions.at(static_cast<std::size_t>(number)));
        static_cast<void>(std::atexit(on_exit));
    });
    give_thread_a_signal_stack();
    thread_is_ready = true;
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

// Each registration is good for one call.
void Guard::on_exit() {
    if (current == nullptr) return;
    static_cast<void>(std::atexit(on_exit));
    siglongjmp(current->landing_, called_exit);
}

void Guard::throw_crash(int cause) {
    if (cause == called_exit) throw Crash("it called exit()");
    throw Crash(fmt::format("it crashed with SIG{} ({})", sigabbrev_np(cause), sigdescr_np(cause)));
}

void Guard::end_program_if_stuck() {
    static_cast<void>(std::signal(SIGALRM, give_up));
    ends_if_stuck = true;
}

void Guard::note_recovery() {
    if (ends_if_stuck) alarm(0);
}

void Guard::log(abi::Status status, const char* instance, const char* message) {
    const std::string line = fmt::format("{}{}", status == abi::Status::warning ? "warning: " : "",
                                         trimmed(message != nullptr ? message : ""));
    if (current != nullptr) {
        current->log_.push_back(line);
        return;
    }
    // From a thread of the FMU's own.
    static_cast<void>(std::fprintf(stderr, "%s: %s\n", instance != nullptr ? instance : "FMU", line.c_str()));
}

}  // namespace muwarp::cosim
