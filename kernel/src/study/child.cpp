#include "study/child.hpp"

#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <iostream>
#include <system_error>

#include <fmt/core.h>

#include "engine/collectives.hpp"
#include "faults/fault.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail::study {
namespace {

constexpr std::chrono::seconds time_to_stop{5};

[[noreturn]] void fail_to_start() {
    throw RunError("cannot start a process for it: " + std::generic_category().message(errno));
}

Descriptor file_in_memory() {
    Descriptor file(memfd_create("replication", MFD_CLOEXEC));
    if (!file) fail_to_start();
    return file;
}

// Later children have the file open too, and would keep its memory.
std::string take_contents(const Descriptor& file) {
    std::string contents(file.size(), '\0');
    if (!file.read_at(0, contents) || ftruncate(file.get(), 0) != 0)
        throw RunError("cannot read what a replication wrote: " + std::generic_category().message(errno));
    return contents;
}

void replace(int number, const Descriptor& by) {
    const int flags = fcntl(number, F_GETFD);
    if (!by || dup2(by.get(), number) < 0) fail_to_start();
    if (flags > 0) fcntl(number, F_SETFD, flags);
}

// A fork shares each file's position with its parent and its siblings. A pipe or a terminal has none to go
// back to, so no replication gets to read that.
void separate_inputs(const InheritedFiles& files) {
    if (std::ranges::count(files.read, STDIN_FILENO) == 0)
        replace(STDIN_FILENO, Descriptor("/dev/null", O_RDONLY));
    for (const int number : files.read) {
        const Descriptor own(fmt::format("/proc/self/fd/{}", number), O_RDONLY);
        if (own && lseek(own.get(), lseek(number, 0, SEEK_CUR), SEEK_SET) >= 0) replace(number, own);
    }
}

// While the parent forks, no core looks idle. So the system may queue the child behind a sibling, and take
// milliseconds to notice, which is much for a short replication.
pid_t fork_on(std::optional<int> core) {
    cpu_set_t allowed{};
    if (!core || *core >= CPU_SETSIZE || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return fork();
    cpu_set_t one{};
    CPU_SET(static_cast<std::size_t>(*core), &one);
    CPU_AND(&one, &one, &allowed);
    sched_setaffinity(0, sizeof one, &one);
    const pid_t process = fork();
    const int cause = errno;
    sched_setaffinity(0, sizeof allowed, &allowed);
    errno = cause;
    return process;
}

Fate fate_of(const std::function<Fate()>& work) try { return work(); } catch (const InputError& error) {
    return {Fate::Kind::bad_input, error.what()};
} catch (const FatalFault& fault) {
    return {Fate::Kind::failed, fault.what(), fault.signal()};
} catch (const std::bad_alloc&) {
    return {Fate::Kind::failed, "out of memory"};
} catch (const std::exception& error) {
    return {Fate::Kind::failed, error.what()};
} catch (...) {
    return {Fate::Kind::failed, "it threw something that is not a std::exception"};
}

Fate fate_without_a_word(int status) {
    if (!WIFSIGNALED(status))
        return {Fate::Kind::failed,
                fmt::format("it exited with status {} before it was done", WEXITSTATUS(status))};
    const int signal = WTERMSIG(status);
    if (signal == SIGKILL || sigabbrev_np(signal) == nullptr) {
        return {Fate::Kind::failed, fmt::format("it was killed by signal {}{}", signal,
                                                signal == SIGKILL ? ", perhaps for want of memory" : "")};
    }
    return {Fate::Kind::failed, Fault{Fault::Kind::signal, signal}.describe(), signal};
}

}  // namespace

InheritedFiles::InheritedFiles(bool all_written) : written{STDOUT_FILENO, STDERR_FILENO} {
    // A child's own files must not get the number of a standard stream that is closed.
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; ++number) {
        if (fcntl(number, F_GETFD) < 0) static_cast<void>(open("/dev/null", O_RDONLY));
    }
    std::error_code unknown;
    for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", unknown)) {
        const int number = std::stoi(entry.path().filename());
        struct stat status {};
        if (fstat(number, &status) != 0 || !S_ISREG(status.st_mode)) continue;
        const int mode = fcntl(number, F_GETFL) & O_ACCMODE;
        if (mode == O_RDONLY) read.push_back(number);
        if (mode == O_WRONLY && number > STDERR_FILENO && all_written) written.push_back(number);
    }
}

void flush_streams() {
    std::cout.flush();
    std::clog.flush();
    std::wcout.flush();
    static_cast<void>(std::fflush(nullptr));
}

Child::Child(const InheritedFiles& files, std::optional<int> core,
             const std::function<Fate(const Tell&)>& work)
    : result_(file_in_memory()), output_(files.written.size()) {
    std::ranges::generate(output_, file_in_memory);
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) != 0) fail_to_start();
    pipe_ = Descriptor(ends[0]);
    const Descriptor to_parent(ends[1]);
    flush_streams();
    const pid_t parent = getpid();
    process_ = fork_on(core);
    if (process_ < 0) fail_to_start();
    if (process_ == 0) live(files, parent, to_parent, work);
}

Child::~Child() {
    kill();
    while (process_ > 0 && waitpid(process_, nullptr, 0) < 0 && errno == EINTR) {
    }
}

// Exit handlers run in reverse order. So those of the work run, with the destructors of its static objects,
// and then the one here keeps all earlier ones from running, such as MPI's.
void Child::live(const InheritedFiles& files, pid_t parent, const Descriptor& to_parent,
                 const std::function<Fate(const Tell&)>& work) const {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) _exit(1);
    on_exit(
        [](int status, void* /*unused*/) {
            flush_streams();
            _exit(status);
        },
        nullptr);
    Fate fate = fate_of([&] {
        for (std::size_t index = 0; index < output_.size(); ++index)
            replace(files.written[index], output_[index]);
        separate_inputs(files);
        return work([&](std::uint64_t number) {
            if (write(to_parent.get(), &number, sizeof number) < 0) fail_to_start();
        });
    });
    if (const int core = sched_getcpu(); core >= 0) fate.core = core;
    std::exit(result_.write_at(0, bytes_of(encoded(fate))) ? 0 : 1);
}

// The pipe closes just before the process can be waited for, unless a child of its own holds it open.
std::optional<Fate> Child::fate() {
    std::uint64_t number = 0;
    const ssize_t count = read(pipe_.get(), &number, sizeof number);
    if (count == sizeof number) {
        told_ = number;
        return std::nullopt;
    }
    if (kill_at_ && Clock::now() > *kill_at_) kill();
    int status = 0;
    const pid_t waited = waitpid(process_, &status, count == 0 ? 0 : WNOHANG);
    // A program that ignores SIGCHLD gets an error in place of the status.
    if (waited == 0 || (waited < 0 && errno == EINTR)) return std::nullopt;
    process_ = 0;
    if (read(pipe_.get(), &number, sizeof number) == sizeof number) told_ = number;

    const std::string result = take_contents(result_);
    Fate fate = status == 0 && !result.empty() ? decode<Fate>(result) : fate_without_a_word(status);
    for (const Descriptor& file : output_) fate.output.push_back(take_contents(file));
    return fate;
}

void Child::stop() {
    if (kill_at_) return;
    kill_at_ = Clock::now() + time_to_stop;
    ::kill(process_, SIGTERM);
}

void Child::kill() const {
    if (process_ > 0) ::kill(process_, SIGKILL);
}

}  // namespace muwarp::detail::study
