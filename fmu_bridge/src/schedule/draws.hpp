#pragma once

#include <cstddef>
#include <cstdint>
#include <random>

namespace muwarp::cosim::scheduling {

/// The standard fixes an engine's numbers, but not what its distributions make of them.
class Draws {
public:
    explicit Draws(std::uint64_t seed) : engine_(seed) {}

    /// `count` is below 2^32.
    std::uint32_t below(std::size_t count) {
        return static_cast<std::uint32_t>((engine_() >> 32) * count >> 32);
    }
    double fraction() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

private:
    std::mt19937_64 engine_;
};

}  // namespace muwarp::cosim::scheduling
