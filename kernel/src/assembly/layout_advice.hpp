#pragma once

#include <cstdint>
#include <string>

#include "muwarp/comm/world.hpp"
#include "muwarp/options.hpp"

namespace muwarp::detail {

inline constexpr std::uint32_t most_threads = 1024;

/// The number of workers on each rank. Collective. Rank 0 warns if the layout will run badly.
std::uint32_t choose_threads(const Options& options, World& world);

/// A warning if `threads` on each rank are more than the cores that they have; otherwise empty.
std::string crowding_warning(std::uint32_t threads, const Share& share, bool launched);

}  // namespace muwarp::detail
