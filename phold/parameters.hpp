#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include <muwarp/program.hpp>

namespace phold {

inline constexpr muwarp::Time default_end = std::chrono::seconds(1000);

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
    /// The original included.
    std::uint64_t clones = 1;
    muwarp::Time clone_at;
    /// With a value, that clone's scenario runs with no cloning.
    std::optional<std::uint64_t> only_clone;
};

/// Those that decide which events there are, on the uniform topology.
void add_workload_flags(muwarp::Program& program, Parameters& p);
/// Throws an InputError if time would stand still, or leave its range.
void check_times(const Parameters& parameters, const muwarp::Options& options);

}  // namespace phold
