#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "muwarp/summary.hpp"

namespace muwarp::detail::study {

/// What a study keeps of a finished run. Of the summary's own fields, those are the numbers.
struct Replication {
    std::uint64_t seed = 0;
    std::uint64_t process_count = 0;
    int time_digits = 0;
    Summary summary{};

    /// One line of JSON, in which an infinite figure becomes NaN.
    [[nodiscard]] std::string to_line() const;
    /// Throws if it is not such a line.
    static Replication from_line(std::string_view line);

    /// Null if the run never observed it.
    [[nodiscard]] const Statistic* statistic(std::string_view name) const;
    /// NaN if the model added no such number.
    [[nodiscard]] double field(std::string_view name) const;
    /// Whether it has the same result. A later release may have more figures.
    [[nodiscard]] bool repeats(const Replication& earlier) const;
};

/// Adds the counts of `more`.
void add_counts(Summary& total, const Summary& more);

}  // namespace muwarp::detail::study
