#include "work.hpp"

#include <algorithm>
#include <chrono>

namespace busy {

void work(std::uint64_t rounds) {
    std::uint64_t value = rounds;
    for (std::uint64_t round = 0; round < rounds; ++round) {
        value = (value ^ (value >> 29)) * 0x9FB21C651E98DF25;
        asm volatile("" : "+r"(value));  // keeps the compiler from dropping the loop
    }
}

// The fastest of many short trials is the one least disturbed.
double measure_rounds_per_nanosecond() {
    constexpr std::uint64_t rounds = 20'000;
    auto fastest = std::chrono::duration<double, std::nano>::max();
    for (int trial = 0; trial < 100; ++trial) {
        const auto start = std::chrono::steady_clock::now();
        work(rounds);
        fastest = std::min<decltype(fastest)>(fastest, std::chrono::steady_clock::now() - start);
    }
    return rounds / fastest.count();
}

}  // namespace busy
