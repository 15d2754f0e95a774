#pragma once

#include <memory>
#include <string>

#include "core/kernel.hpp"
#include "persistence/checkpoint_header.hpp"

/// Writing and resuming checkpoints. All of it is collective. Rank 0 alone touches the file, and the
/// processes pass through it a few megabytes at a time.
namespace muwarp::detail {

/// Throws an InputError if the model cannot be serialised.
std::unique_ptr<CutService> make_checkpointer(Kernel& kernel);

CheckpointHeader read_checkpoint_header(const std::string& path, World& world);

/// `options`, with what the checkpoint to be resumed, if any, decides.
Options with_resumed_settings(Options options, World& world);

/// Fills the kernel's new workers, and its results file, from the checkpoint.
void restore_checkpoint(Kernel& kernel);

/// At a cut, of a run that has a checkpointer.
void write_checkpoint(Kernel& kernel);

}  // namespace muwarp::detail
