#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include <muwarp/process.hpp>
#include <muwarp/random.hpp>

namespace phold {

/// Draws the target of an event that does not stay with its process.
class Topology {
public:
    /// `name` is uniform, ring or clustered.
    Topology(std::string_view name, std::uint64_t processes, std::uint64_t seed);

    [[gnu::always_inline]] muwarp::ProcessId draw(muwarp::ProcessId from, muwarp::Random& random) const {
        if (shape_ == Shape::uniform) return random.below(processes_);
        if (shape_ == Shape::ring) return (from + (random.bernoulli(0.5) ? 1 : processes_ - 1)) % processes_;
        return draw_clustered(from, random);
    }

private:
    enum class Shape : std::uint8_t { uniform, ring, clustered };

    muwarp::ProcessId draw_clustered(muwarp::ProcessId from, muwarp::Random& random) const;

    Shape shape_ = Shape::uniform;
    std::uint64_t processes_;
    // Community c has the members at c, c + 16, c + 32 and so on.
    std::vector<std::uint32_t> shuffled_;
    std::vector<std::uint8_t> community_;
};

}  // namespace phold
