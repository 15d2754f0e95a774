#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "muwarp/statistic.hpp"

namespace muwarp::detail {

struct Frame;

/// Checkpoints store these numbers.
enum class StatisticKind : std::uint8_t { counter, tally, level, histogram };

struct Scope {
    Per per = Per::model;
    /// For a layer with groups of its own: the name of the caller's, which lasts as long as the simulation.
    const std::string* group = nullptr;
};

template <StatisticKind kind>
void observe(Frame& frame, std::string_view name, double value, Scope scope);

/// The running process holds its levels no longer.
void end_levels(Frame& frame);

}  // namespace muwarp::detail
