#pragma once

#include <cstdint>

namespace workloads {

/// Depends on the order of the values, so a result shows events that ran out of turn.
constexpr std::uint64_t fold(std::uint64_t hash, std::uint64_t value) {
    hash = (hash ^ value) * 0x9FB21C651E98DF25 + 1;
    return hash ^ (hash >> 29);
}

/// Stands for a handler's computation. Each round needs the last, and takes about 2 ns.
constexpr std::uint64_t compute(std::uint64_t hash, std::uint64_t rounds) {
    for (std::uint64_t round = 0; round < rounds; ++round) hash = fold(hash, round);
    return hash;
}

}  // namespace workloads
