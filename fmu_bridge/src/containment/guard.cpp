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
#include <optional>

#include <fmt/core.h>

namespace muwarp::cosim {
namespace {

constexpr std::array crash_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
constexpr int called_exit = -1;
constexpr int was_overdue = -2;
constexpr std::size_t signal_stack_bytes = 1U << 16;
/// Between two reviews.
constexpr std::uint64_t frequent_loans = 100;

std::array<struct sigaction, NSIG> earlier_actions{};
/// Handlers that were put over ours during a loan, as by an FMU's virtual machine. They pass signals on to
/// ours, so they stay where they are.
std::array<void (*)(int, siginfo_t*, void*), NSIG> later_handlers{};
std::mutex signals_mutex;
std::atomic<int> borrowers{0};
bool has_signals = false;
std::uint64_t recent_loans = 0;
bool are_loans_frequent = false;
std::atomic<bool> keeps_signals{false};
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

void Guard::borrow_signals() {
    const std::scoped_lock lock(signals_mutex);
    if (has_signals) {
        ++borrowers;
        return;
    }
    struct sigaction action {};
    action.sa_sigaction = on_signal;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
    for (const int number : crash_signals) {
        const auto index = static_cast<std::size_t>(number);
        struct sigaction replaced {};
        sigaction(number, &action, &replaced);
        if (later_handlers[index] != nullptr && replaced.sa_sigaction == later_handlers[index]) {
            sigaction(number, &replaced, nullptr);
        } else if (replaced.sa_sigaction != on_signal) {
            earlier_actions[index] = replaced;
        }
    }
    has_signals = true;
    ++borrowers;
}

Guard::Loan::Loan() {
    borrow_signals();
}

Guard::Loan::~Loan() {
    const std::scoped_lock lock(signals_mutex);
    are_loans_frequent |= ++recent_loans > frequent_loans;
    if (--borrowers == 0 && !are_loans_frequent) return_signals();
}

void Guard::Loan::expect_no_more() {
    const std::scoped_lock lock(signals_mutex);
    are_loans_frequent = false;
    recent_loans = 0;
}

void Guard::Loan::review() {
    const std::scoped_lock lock(signals_mutex);
    are_loans_frequent = std::exchange(recent_loans, 0) > frequent_loans;
    if (borrowers == 0 && !are_loans_frequent) return_signals();
}

void Guard::return_signals() {
    if (!std::exchange(has_signals, false)) return;
    for (const int number : crash_signals) {
        const auto index = static_cast<std::size_t>(number);
        struct sigaction replaced {};
        sigaction(number, &earlier_actions[index], &replaced);
        if (replaced.sa_sigaction == on_signal) continue;
        sigaction(number, &replaced, nullptr);
        later_handlers[index] = replaced.sa_handler == SIG_IGN ? nullptr : replaced.sa_sigaction;
    }
}

void Guard::keep_signals() {
    static std::once_flag kept;
    std::call_once(kept, [] {
        borrow_signals();
        keeps_signals = true;
    });
}

bool Guard::has_only_loans() {
    return !keeps_signals;
}

void Guard::expect_cuts(bool expected) {
    static std::optional<struct sigaction> earlier;
    if (expected == earlier.has_value()) return;
    struct sigaction action {};
    if (earlier) {
        action.sa_handler = SIG_IGN;  // which discards those that are pending
        sigaction(CallWatch::signal(), &action, nullptr);
        sigaction(CallWatch::signal(), &*earlier, nullptr);
        earlier.reset();
        return;
    }
    // Many of these may have queued up, and must not nest.
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    action.sa_sigaction = on_overdue;
    sigaction(CallWatch::signal(), &action, &earlier.emplace());
}

void Guard::prepare_thread() {
    static std::once_flag registered;
    std::call_once(registered, [] { static_cast<void>(std::atexit(on_exit)); });
    if (borrowers == 0) keep_signals();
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
