#pragma once

#include <cstdint>

namespace muwarp::detail {

using Rank = std::uint32_t;
using WorkerId = std::uint32_t;

/// Every rank has the same number of workers, numbered rank by rank.
struct Layout {
    Rank ranks = 1;
    std::uint32_t threads = 1;

    [[nodiscard]] WorkerId workers() const { return ranks * threads; }
    [[nodiscard]] Rank rank_of(WorkerId worker) const { return worker / threads; }
    [[nodiscard]] WorkerId first_of(Rank rank) const { return rank * threads; }
    /// Whether a worker is among the first `part.threads` of the first `part.ranks`.
    [[nodiscard]] bool is_in(Layout part, WorkerId worker) const {
        return rank_of(worker) < part.ranks && worker % threads < part.threads;
    }

    bool operator==(const Layout&) const = default;
};

}  // namespace muwarp::detail
