#pragma once

#include <csignal>
#include <cstdint>
#include <span>
#include <vector>

#include "muwarp/comm/world.hpp"

namespace muwarp::detail {

/// One flag for each core: whether this process may run on it.
std::vector<int> allowed_cores();

/// `users` counts, for each core, the ranks of this machine that may run on it.
Share share_of_machine(std::span<const int> allowed, std::span<const int> users, std::uint32_t machine_ranks);

/// Holds a signal back from this thread while it lives, and then undoes any change to its handler.
class SignalBlock {
public:
    explicit SignalBlock(int number);
    SignalBlock(const SignalBlock&) = delete;
    SignalBlock& operator=(const SignalBlock&) = delete;
    ~SignalBlock();

private:
    int number_;
    sigset_t before_{};
    struct sigaction action_ {};
};

std::uint64_t resident_bytes();
std::uint64_t peak_resident_bytes();

}  // namespace muwarp::detail
