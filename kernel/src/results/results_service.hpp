#pragma once

#include <memory>

#include "engine/kernel.hpp"
#include "results/recorder.hpp"

namespace muwarp::detail {

/// Opens the recorder. The service adds the figures of workers and processes at the end, and closes it.
std::unique_ptr<CutService> make_results(Kernel& kernel, Recorder& recorder);

}  // namespace muwarp::detail
