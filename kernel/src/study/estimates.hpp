#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "study/replication.hpp"

namespace muwarp::detail::study {

/// The mean of one figure over replications. Its bits depend on their order, which is that of the seeds.
class Estimate {
public:
    /// Leaves out NaN.
    void add(double value);

    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] double mean() const { return count_ > 0 ? mean_ : NAN; }
    [[nodiscard]] double low() const { return mean() - margin(); }
    [[nodiscard]] double high() const { return mean() + margin(); }
    /// Half the width of the 95% confidence interval, by Student's t. NaN with fewer than two values.
    [[nodiscard]] double margin() const;

private:
    std::uint64_t count_ = 0;
    double mean_ = 0;
    /// Of the deviations from the mean.
    double squares_ = 0;
};

/// The figure that stands for a statistic of this kind.
std::string_view main_figure(std::string_view kind);

/// One replication's figure of the statistic that `model` names. If it observed nothing, what adds up is 0,
/// and the rest NaN.
double figure_of(const Replication& replication, const Statistic& model, std::string_view figure);

/// A statistic over all replications.
struct Estimated {
    std::string name;
    std::string kind;
    /// Those of its kind. A counter's "mean" is its "count" again.
    std::vector<std::pair<std::string, Estimate>> figures;

    /// Null if it has none of that name.
    [[nodiscard]] const Estimate* find(std::string_view figure) const;
};

/// Sorted by name.
std::vector<Estimated> estimate_statistics(std::span<const Replication> replications);

/// A number that the model adds to its summary.
struct EstimatedField {
    std::string name;
    Estimate estimate;
    /// For each replication, or NaN.
    std::vector<double> values;
};

std::vector<EstimatedField> estimate_fields(std::span<const Replication> replications);

}  // namespace muwarp::detail::study
