#pragma once

#include <chrono>
#include <cstdint>
#include <string>

#include <muwarp/time.hpp>

namespace phold {

struct Parameters {
    std::uint64_t lps = 8192;
    std::uint64_t events_per_lp = 1;
    double remote = 0.25;
    muwarp::Time lookahead = std::chrono::milliseconds(100);
    muwarp::Time mean = std::chrono::seconds(1);
    std::string topology = "uniform";
    /// Zero for none.
    muwarp::Time quantum;
    double work_ns = 0;
    double skew = 1;
    std::uint64_t state_bytes = 0;
    std::uint64_t payload_bytes = 0;
    double optimistic_fraction = 1;
    std::string rollback = "copy";
};

}  // namespace phold
