#pragma once

#include <optional>
#include <span>
#include <string>

#include "study/estimates.hpp"

namespace muwarp::detail::study {

/// A wish that one figure's confidence interval be no wider than so much on either side.
class Precision {
public:
    /// With fewer, an interval is too often narrow by chance.
    static constexpr std::uint64_t least_replications = 10;

    /// `subject` is a statistic's name, perhaps followed by a dot and a figure's. A relative `target` is a
    /// share of the mean.
    Precision(std::string subject, double target, bool is_relative)
        : subject_(std::move(subject)), target_(target), is_relative_(is_relative) {}

    /// Takes in the last of `replications`. Throws an InputError if there is no such figure, or if no such
    /// statistic has shown when it should have, which is at the latest when there are `most`.
    void follow(std::span<const Replication> replications, std::uint64_t most);
    [[nodiscard]] bool is_reached() const;

    /// As in "wait to 3.1%, where 2% is asked for".
    [[nodiscard]] std::string describe() const;
    [[nodiscard]] const std::string& statistic() const { return model_ ? model_->name : subject_; }
    [[nodiscard]] const std::string& figure() const { return figure_; }
    [[nodiscard]] double target() const { return target_; }
    [[nodiscard]] bool is_relative() const { return is_relative_; }

private:
    void look_in(const Replication& replication);

    std::string subject_;
    double target_;
    bool is_relative_;
    /// From the first replication that has it.
    std::optional<Statistic> model_;
    /// In place of that, it is a number that the model adds to its summary.
    bool is_field_ = false;
    std::string figure_ = "mean";
    std::size_t followed_ = 0;
    Estimate estimate_;
};

}  // namespace muwarp::detail::study
