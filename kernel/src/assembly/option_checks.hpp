#pragma once

#include <map>
#include <string>

#include "muwarp/options.hpp"
#include "results/recorder.hpp"

namespace muwarp::detail {

/// Throws an InputError if options contradict each other, or a file cannot be written. `outputs` are
/// more paths that the run writes, by flag.
void check_options(const Options& options, const std::map<std::string, std::string>& outputs = {});

/// All that a run is to write.
Recorder::Destinations destinations_of(const Options& options,
                                       const std::map<std::string, std::string>& outputs);

}  // namespace muwarp::detail
