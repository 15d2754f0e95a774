#pragma once

#include "muwarp/detail/event.hpp"
#include "muwarp/detail/observe.hpp"
#include "statistics/accumulator.hpp"

namespace muwarp::detail {

/// Gives `statistic` the figures and bins of its kind. Each sum, mean and variance is the double nearest to
/// the exact one. `span` is the time since the warm-up.
void add_figures(Statistic& statistic, StatisticKind kind, const Accumulator& accumulator, Ticks span,
                 int time_digits);

}  // namespace muwarp::detail
