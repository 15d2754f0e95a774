#pragma once

#include "core/kernel.hpp"

namespace muwarp::detail {

/// Gathers the statistics of workers and processes into the results file, if there is one, and closes it.
void close_results(Kernel& kernel);

}  // namespace muwarp::detail
