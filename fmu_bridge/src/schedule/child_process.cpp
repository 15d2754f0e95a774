#include "schedule/child_process.hpp"

#include <cerrno>
#include <chrono>
#include <csignal>
#include <memory>
#include <system_error>
#include <thread>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "muwarp/errors.hpp"

namespace muwarp::cosim::scheduling {
namespace {

[[noreturn]] void fail_to_start_child() {
    throw RunError("cannot start a process for the exact solver: " + std::generic_category().message(errno));
}

// Leaves by _exit: the buffers and exit handlers are the parent's.
[[noreturn]] void live_as_child(pid_t parent, std::span<double> results, double& finished,
                                const std::function<void(std::span<double>)>& work) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) _exit(1);
    if (const int nowhere = open("/dev/null", O_RDWR); nowhere >= 0) {
        for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nowhere, stream);
    }
    try {
        work(results);
    } catch (...) {
        _exit(1);
    }
    finished = 1;
    _exit(0);
}

void await_child(pid_t child, double seconds) {
    const auto began = std::chrono::steady_clock::now();
    while (waitpid(child, nullptr, WNOHANG) == 0) {
        if (std::chrono::steady_clock::now() - began > std::chrono::duration<double>(seconds))
            kill(child, SIGKILL);
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
}

}  // namespace

std::vector<double> compute_in_child(std::size_t count, double seconds,
                                     const std::function<void(std::span<double>)>& work) {
    // One more number marks success, since a program that ignores SIGCHLD gets no exit status.
    const std::size_t bytes = (count + 1) * sizeof(double);
    void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) fail_to_start_child();
    const auto unmap = [bytes](void* pages) { munmap(pages, bytes); };
    const std::unique_ptr<void, decltype(unmap)> mapping(memory, unmap);
    const std::span shared(static_cast<double*>(memory), count + 1);

    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child < 0) fail_to_start_child();
    if (child == 0) live_as_child(parent, shared.first(count), shared.back(), work);
    await_child(child, seconds);
    if (shared.back() == 0) return {};
    return {shared.begin(), shared.end() - 1};
}

}  // namespace muwarp::cosim::scheduling
