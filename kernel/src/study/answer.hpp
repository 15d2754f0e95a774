#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "muwarp/options.hpp"
#include "study/estimates.hpp"
#include "study/study.hpp"

namespace muwarp::detail::study {

/// A study's totals and estimates, for people and in files.
class Answer {
public:
    /// They hold a replication at least, and must outlive it.
    explicit Answer(const Findings& findings);

    [[nodiscard]] std::string as_text() const;
    /// These throw a RunError if they cannot. The answer of a study that is not complete does not replace an
    /// earlier file.
    void write_json(const std::string& path) const;
    void write_hdf5(Options options, const Origin& origin) const;

private:
    [[nodiscard]] std::string_view status() const;
    void describe_precision(Summary& summary) const;
    /// The statistics with this of each figure's estimate.
    [[nodiscard]] std::vector<Statistic> statistics(double (Estimate::*of)() const) const;

    const Findings& findings_;
    /// Without the statistics.
    Summary total_;
    std::vector<Estimated> estimated_;
    std::vector<EstimatedField> fields_;
};

}  // namespace muwarp::detail::study
