#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace muwarp {

/// How finely a statistic is kept. Beside "wait" for the whole model, there can be a "wait[group NAME]" for
/// each group, or a "wait[process ID]" for each process.
enum class Per : std::uint8_t { model, group, process };

/// What has been observed under one name since the warm-up. It does not depend on layout or mode.
struct Statistic {
    /// A histogram's quantiles, and the values of its bins, are within this share of the true ones.
    static constexpr double relative_error = 1.0 / 256;

    std::string name;
    /// "counter", "tally", "level" or "histogram".
    std::string kind;
    /// A figure that is not defined, such as the mean of nothing, is NaN.
    ///
    ///     counter     count, rate
    ///     tally       count, mean, variance, min, max, sum
    ///     histogram   those, and p50, p90, p95, p99, p999
    ///     level       count, mean, variance, min, max, total
    std::vector<std::pair<std::string, double>> figures;
    /// Of a histogram: in ascending order, each value and how many observations round to it.
    std::vector<std::pair<double, std::uint64_t>> bins{};

    /// One of the figures. Throws an InputError if it has none of that name.
    [[nodiscard]] double operator[](std::string_view figure) const;
    /// The least observation that this share of all do not exceed, or NaN if there are none. Throws an
    /// InputError unless it is a histogram, and `share` is from 0 to 1.
    [[nodiscard]] double quantile(double share) const;
    /// NaN equals NaN.
    bool operator==(const Statistic& other) const;
};

}  // namespace muwarp
