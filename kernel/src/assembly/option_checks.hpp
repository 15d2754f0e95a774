#pragma once

#include <map>
#include <string>
#include <vector>

#include "muwarp/options.hpp"

namespace muwarp::detail {

/// In the order of their enumerations.
const std::vector<std::string>& sync_names();
const std::vector<std::string>& balance_names();
const std::vector<std::string>& cloning_names();

/// Each common flag, with the text that stands for its value in `options`.
std::map<std::string, std::string> flags_of(const Options& options);

/// Throws an InputError if options contradict each other, or a file cannot be written. `outputs` are
/// more paths that the run writes, by flag.
void check_options(const Options& options, const std::map<std::string, std::string>& outputs = {});

/// Whether commands can come, from a socket or from Simulation::steer.
bool is_steerable(const Options& options);
bool writes_hdf5(const Options& options);
/// Empty if there is none.
std::string steering_log_of(const Options& options);

}  // namespace muwarp::detail
