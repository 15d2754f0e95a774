#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "muwarp/comm/layout.hpp"
#include "study/farm.hpp"
#include "study/precision.hpp"
#include "study/study_file.hpp"

namespace muwarp::detail::study {

struct Plan {
    Recipe recipe;
    /// How many replications, unless every precision is reached before.
    std::uint64_t most = 1;
    std::vector<Precision> precision;
    /// The threads that the replications share.
    Layout layout;
    /// The study to go on from, and its path.
    std::optional<SavedStudy> saved;
    std::string saved_as;
};

/// What has come of a study.
struct Findings {
    /// From the first seed on, without a gap. Neither layout nor timing decides which, unless a signal does.
    std::vector<Replication> replications;
    std::vector<Precision> precision;
    /// Why it is not complete: a signal, or the first replication that failed.
    std::optional<Fate> mishap;
    /// How many have finished, those past a gap included, and where they are kept.
    std::uint64_t finished = 0;
    std::string kept_in;

    Layout layout;
    /// The most that ran at once, and the most threads that one had.
    std::uint32_t at_once = 0;
    std::uint32_t threads_each = 0;
    double wall_seconds = 0;
    /// Of the replications that ran now, and not before a resume.
    std::uint64_t new_events = 0;
};

/// Runs a study, on rank 0. What the replications print comes out in the order of their seeds.
Findings conduct(Plan plan, Farm& farm, StudyFile& file);

}  // namespace muwarp::detail::study
