#pragma once

#include "muwarp/comm/layout.hpp"
#include "muwarp/options.hpp"
#include "muwarp/summary.hpp"
#include "results/rows.hpp"

/// What the results of a run and of a study have in common.
namespace muwarp::detail {

/// The root's attributes, but for the status, and the group "configuration".
void write_configuration(const hdf5::Handle& file, const Options& options, const Origin& origin,
                         std::uint64_t process_count, Layout layout);
void write_summary(const hdf5::Handle& file, const Summary& summary);

}  // namespace muwarp::detail
