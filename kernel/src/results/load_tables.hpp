#pragma once

#include "engine/kernel.hpp"
#include "results/recorder.hpp"

namespace muwarp::detail {

/// Collective. Adds the tables of workers, groups and processes to the recorder's file.
void write_load_tables(Kernel& kernel, Recorder& recorder);

}  // namespace muwarp::detail
