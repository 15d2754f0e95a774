#include "muwarp/comm/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>
#include <thread>

namespace muwarp::detail {
namespace {

std::uint64_t page_bytes() {
    return static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
}

/// The least of a limit over this process's control group and those above it. A file that holds a
/// second number is a quota and its period.
std::uint64_t group_limit(const std::string& file) {
    std::ifstream groups("/proc/self/cgroup");
    std::filesystem::path group = "/";
    for (std::string line; std::getline(groups, line);) {
        if (line.starts_with("0::/")) group = line.substr(3);
    }
    std::uint64_t least = UINT64_MAX;
    for (;; group = group.parent_path()) {
        std::ifstream values("/sys/fs/cgroup" / group.relative_path() / file);
        if (std::uint64_t limit = 0; values >> limit) {
            if (std::uint64_t period = 0; values >> period && period > 0)
                limit = (limit + period - 1) / period;
            least = std::min(least, limit);
        }
        if (!group.has_relative_path()) return least;
    }
}

}  // namespace

std::vector<int> allowed_cores() {
    std::vector<int> allowed(CPU_SETSIZE);
    cpu_set_t set;
    const bool known = sched_getaffinity(0, sizeof set, &set) == 0;
    for (std::size_t core = 0; core < allowed.size(); ++core) {
        if (known ? CPU_ISSET(core, &set) != 0 : core < std::thread::hardware_concurrency())
            allowed[core] = 1;
    }
    return allowed;
}

Share share_of_machine(std::span<const int> allowed, std::span<const int> users,
                       std::uint32_t machine_ranks) {
    Share share{.bound_cores = 0, .machine_ranks = machine_ranks};
    double cores = 1e-6;  // so that thirds add up to one
    for (std::size_t core = 0; core < allowed.size(); ++core) {
        if (allowed[core] == 0) continue;
        ++share.bound_cores;
        cores += 1.0 / users[core];
    }
    const std::uint64_t quota = group_limit("cpu.max") / machine_ranks;
    share.cores = static_cast<std::uint32_t>(
        std::max<std::uint64_t>(std::min(static_cast<std::uint64_t>(cores), quota), 1));
    share.machine_cores =
        std::max(static_cast<std::uint32_t>(sysconf(_SC_NPROCESSORS_ONLN)), share.bound_cores);

    const std::uint64_t physical = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) * page_bytes();
    share.memory = std::min(physical, group_limit("memory.max")) / machine_ranks;
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) {
        share.memory = std::min<std::uint64_t>(share.memory, limit.rlim_cur);
    }
    return share;
}

SignalBlock::SignalBlock(int number) : handler_(number) {
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, number);
    pthread_sigmask(SIG_BLOCK, &one, &before_);
}

SignalBlock::SignalBlock() : handler_(SIGTERM) {
    sigset_t outside;
    sigemptyset(&outside);
    for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2}) sigaddset(&outside, number);
    pthread_sigmask(SIG_BLOCK, &outside, &before_);
}

SignalBlock::~SignalBlock() {
    handler_.restore();  // before a signal that has waited comes
    pthread_sigmask(SIG_SETMASK, &before_, nullptr);
}

void CoreClaims::claim() {
    const std::scoped_lock lock(mutex_);
    const auto here = [] { return static_cast<std::size_t>(std::max(sched_getcpu(), 0)); };
    if (cpu_set_t allowed;
        CPU_ISSET(here(), &claimed_) && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        cpu_set_t others;
        CPU_XOR(&others, &allowed, &claimed_);
        CPU_AND(&others, &others, &allowed);
        if (sched_setaffinity(0, sizeof others, &others) == 0) sched_setaffinity(0, sizeof allowed, &allowed);
    }
    CPU_SET(here(), &claimed_);
}

std::int64_t spare_cores() {
    double load = 0;
    std::int64_t running = 0;
    std::ifstream("/proc/loadavg") >> load >> load >> load >> running;
    return sysconf(_SC_NPROCESSORS_ONLN) - running;
}

std::uint64_t preemptions() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return static_cast<std::uint64_t>(usage.ru_nivcsw);
}

std::uint64_t resident_bytes() {
    std::uint64_t total = 0;
    std::uint64_t resident = 0;
    std::ifstream("/proc/self/statm") >> total >> resident;
    return resident * page_bytes();
}

// getrusage would also count the peak of the program that started this one.
std::uint64_t peak_resident_bytes() {
    std::ifstream status("/proc/self/status");
    std::uint64_t kibibytes = 0;
    for (std::string word; status >> word;) {
        if (word == "VmHWM:") status >> kibibytes;
    }
    return kibibytes * 1024;
}

}  // namespace muwarp::detail
