#include "containment/fork.hpp"

#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <sched.h>
#include <stdio_ext.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <system_error>
#include <utility>

#include "containment/guard.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::cosim {

struct Fork::Shared {
    static constexpr std::uint32_t parents_turn = 1;
    /// The side whose turn it is not.
    static constexpr std::uint32_t sleeps = 2;

    std::atomic<std::uint32_t> turn;
    /// Of all that is still to come, this part included.
    std::uint64_t size;
    std::array<char, (1U << 17) - 16> part;
};

namespace {

[[noreturn]] void fail_to_fork(int error) {
    throw RunError("cannot start a process for an FMU: " + std::generic_category().message(error));
}

/// Has the system kill this process's group when the pipe's other end is closed. Unlike PR_SET_PDEATHSIG,
/// that does not depend on the thread that has forked.
void die_with(int lifeline) {
    constexpr int kept = STDERR_FILENO + 1;
    setpgid(0, 0);
    dup2(lifeline, kept);
    closefrom(kept + 1);
    fcntl(kept, F_SETFD, FD_CLOEXEC);
    fcntl(kept, F_SETOWN, -getpid());
    fcntl(kept, F_SETSIG, SIGKILL);
    fcntl(kept, F_SETFL, O_ASYNC);
    if (pollfd closed{kept, POLLIN, 0}; poll(&closed, 1, 0) > 0) _exit(1);
}

}  // namespace

Fork::Fork(const std::function<void(Fork&)>& life)
    : shared_(static_cast<Shared*>(
          mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0))) {
    if (shared_ == MAP_FAILED) fail_to_fork(errno);
    std::array ends{-1, -1};
    child_ = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
    const int error = errno;
    if (child_ == 0) {
        close(ends[1]);
        live(ends[0], life);
    }
    close(ends[0]);
    lifeline_ = ends[1];
    // No later child can then write to it.
    if (child_ > 0 && madvise(shared_, sizeof(Shared), MADV_DONTFORK) == 0) return;
    kill();
    munmap(shared_, sizeof(Shared));
    fail_to_fork(error);
}

Fork::~Fork() {
    kill();
    munmap(shared_, sizeof(Shared));
}

// It leaves by _exit, since the exit handlers are the parent's.
void Fork::live(int lifeline, const std::function<void(Fork&)>& life) noexcept {
    is_child_ = true;
    die_with(lifeline);
    // What the parent had not yet written is dropped, now that its files are closed.
    __fpurge(stdout);
    static_cast<void>(std::fflush(nullptr));
    // Schedulers signal every process of a job, and it is for the parent to end the run.
    for (const int number : {SIGINT, SIGTERM, SIGUSR1}) static_cast<void>(std::signal(number, [](int) {}));
    static_cast<void>(std::signal(SIGTTOU, SIG_IGN));
    Guard::begin_in_fork();
    life(*this);
    _exit(0);
}

void Fork::kill() {
    if (lifeline_ >= 0) close(std::exchange(lifeline_, -1));
    if (child_ <= 0) return;
    ::kill(-child_, SIGKILL);
    ::kill(child_, SIGKILL);
    while (waitpid(child_, nullptr, 0) < 0 && errno == EINTR) {
    }
    child_ = 0;
}

void Fork::send(std::string_view bytes) {
    for (;; await_turn()) {
        shared_->size = bytes.size();
        bytes.remove_prefix(bytes.copy(shared_->part.data(), shared_->part.size()));
        pass_turn();
        if (bytes.empty()) return;
    }
}

void Fork::receive(std::string& bytes) {
    for (;; pass_turn()) {
        await_turn();
        const std::uint64_t size = shared_->size;
        bytes.append(shared_->part.data(), std::min<std::uint64_t>(size, shared_->part.size()));
        if (size <= shared_->part.size()) return;
    }
}

bool Fork::has_turn() const {
    return ((shared_->turn.load(std::memory_order_acquire) & Shared::parents_turn) == 0) == is_child_;
}

void Fork::pass_turn() {
    if ((shared_->turn.exchange(is_child_ ? Shared::parents_turn : 0) & Shared::sleeps) != 0)
        syscall(SYS_futex, &shared_->turn, FUTEX_WAKE, 1);
}

void Fork::await_turn() {
    if (poll_for_turn()) return;
    const std::uint32_t others = is_child_ ? Shared::parents_turn : 0;
    const timespec patience{0, 20'000'000};
    while (!has_turn()) {
        std::uint32_t awake = others;
        shared_->turn.compare_exchange_strong(awake, others | Shared::sleeps);
        const long result = syscall(SYS_futex, &shared_->turn, FUTEX_WAIT, others | Shared::sleeps,
                                    is_child_ ? nullptr : &patience);
        if (result != 0 && errno != EAGAIN && !is_child_) check_child();
    }
}

// Waking a sleeper takes longer than most calls do, so it yields for a while instead. But beside a busy
// program a yield gives away a whole time slice, which a sleeper would have cut short.
bool Fork::poll_for_turn() {
    using Clock = std::chrono::steady_clock;
    // Children may outnumber the cores, and have to wait for each other's steps.
    const std::chrono::microseconds most_polling{is_child_ ? 10 : 60};
    constexpr std::chrono::microseconds time_slice{700};
    if (sleeps_ > 0) {
        --sleeps_;
        return false;
    }
    const Clock::time_point start = Clock::now();
    Clock::duration waited{};
    for (; !has_turn() && waited < most_polling; waited = Clock::now() - start) sched_yield();
    if (waited > time_slice) {
        sleeps_ = penalty_ = std::min(penalty_ * 8, 1U << 14);
    } else if (penalty_ > 1) {
        penalty_ -= 1 + penalty_ / 256;
    }
    return has_turn();
}

void Fork::check_child() {
    siginfo_t end{};
    const bool is_known = waitid(P_PID, static_cast<id_t>(child_), &end, WEXITED | WNOHANG | WNOWAIT) == 0;
    if ((is_known && end.si_pid == 0) || has_turn()) return;
    if (!is_known) child_ = 0;
    kill();
    if (!is_known) throw Crash("its process has ended");
    if (end.si_code == CLD_EXITED) throw Crash("it called exit()");
    throw Crash::by_signal(end.si_status);
}

}  // namespace muwarp::cosim
