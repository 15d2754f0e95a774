#pragma once

#include <cstdint>

namespace muwarp::detail {

inline constexpr std::uint64_t golden_gamma = 0x9E3779B97F4A7C15;

/// The SplitMix64 bijection, with `key` folded in halfway. Digests and random streams depend on it.
constexpr std::uint64_t mix(std::uint64_t value, std::uint64_t key = 0) {
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9 ^ key;
    value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
    return value ^ (value >> 31);
}

}  // namespace muwarp::detail
