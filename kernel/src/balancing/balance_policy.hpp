#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace muwarp::detail {

/// Decides when load balancing is worth its cost. Loads are in any common unit, and times are wall seconds.
///
/// Three things keep it from oscillating: a gap must stay on one worker until it has lost more time than
/// closing it would take; a plan must win back more than it costs; and each attempt raises the threshold,
/// which only calm lowers again.
class BalancePolicy {
public:
    explicit BalancePolicy(std::optional<double> fixed_threshold) : fixed_(fixed_threshold) {}

    /// The gap between two workers, as a share of the mean load, that is too small to act on.
    [[nodiscard]] double threshold() const { return fixed_.value_or(threshold_); }
    /// Seconds from the end of this check to the next.
    [[nodiscard]] double interval() const { return interval_; }

    /// Whether to make a plan. `remaining` is what the run has still to go; `cost` is what a plan and
    /// its migration are expected to take.
    bool should_plan(const std::vector<double>& loads, double remaining, double cost);
    /// Whether a plan that takes the busiest worker from `before` to `after` repays its migration.
    [[nodiscard]] bool should_move(double before, double after, double remaining, double cost) const;
    /// Ends a check that took `cost` seconds.
    void end_check(double cost, bool planned);

private:
    static constexpr double least_threshold = 0.06;
    static constexpr double least_interval = 0.025;

    [[nodiscard]] double horizon(double remaining) const;

    std::optional<double> fixed_;
    double threshold_ = least_threshold;
    double interval_ = least_interval;
    double elapsed_ = 0;
    std::optional<std::size_t> suspect_;
    double lost_ = 0;
};

}  // namespace muwarp::detail
