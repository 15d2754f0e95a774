#pragma once

#include <sched.h>

#include <csignal>
#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

#include "muwarp/comm/world.hpp"

namespace muwarp::detail {

/// One flag for each core: whether this process may run on it.
std::vector<int> allowed_cores();

/// `users` counts, for each core, the ranks of this machine that may run on it.
Share share_of_machine(std::span<const int> allowed, std::span<const int> users, std::uint32_t machine_ranks);

/// Undoes any change to a signal's handler. A library that puts one back with `signal` loses its flags.
class KeptHandler {
public:
    explicit KeptHandler(int number) : number_(number) { sigaction(number, nullptr, &action_); }
    KeptHandler(const KeptHandler&) = delete;
    KeptHandler& operator=(const KeptHandler&) = delete;
    ~KeptHandler() { restore(); }

    void restore() const { sigaction(number_, &action_, nullptr); }

private:
    int number_;
    struct sigaction action_ {};
};

/// Holds a signal back from this thread while it lives, and then undoes any change to its handler.
class SignalBlock {
public:
    explicit SignalBlock(int number);
    /// All that come from outside. Threads that start meanwhile inherit that, and so take none.
    SignalBlock();
    SignalBlock(const SignalBlock&) = delete;
    SignalBlock& operator=(const SignalBlock&) = delete;
    ~SignalBlock();

private:
    KeptHandler handler_;
    sigset_t before_{};
};

/// Spreads threads over the cores at once, which the scheduler may take a long time to do for threads that
/// wait for each other. It leaves them free to move.
class CoreClaims {
public:
    void clear() { CPU_ZERO(&claimed_); }
    /// Moves the calling thread if another has claimed its core, and one is left.
    void claim();

private:
    std::mutex mutex_;
    cpu_set_t claimed_{};
};

/// The machine's cores, less the threads of all programs that want one just now.
std::int64_t spare_cores();

/// How often a thread of this process has had to make way for another.
std::uint64_t preemptions();

std::uint64_t resident_bytes();
std::uint64_t peak_resident_bytes();

}  // namespace muwarp::detail
