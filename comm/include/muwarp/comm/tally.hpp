#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

namespace muwarp::detail {

/// What a round reduces over all workers: a few lexicographic minima and a few sums.
struct Tally {
    using Bound = std::array<std::uint64_t, 3>;
    static constexpr Bound unbounded{UINT64_MAX, UINT64_MAX, UINT64_MAX};

    std::array<Bound, 3> least{unbounded, unbounded, unbounded};
    std::array<std::uint64_t, 6> sum{};

    void merge(const Tally& other) {
        for (std::size_t i = 0; i < least.size(); ++i) least[i] = std::min(least[i], other.least[i]);
        for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += other.sum[i];
    }
};

}  // namespace muwarp::detail
