#pragma once

#include <optional>
#include <string>

#include "checkpoints/checkpoint_file.hpp"
#include "checkpoints/checkpoint_header.hpp"
#include "engine/kernel.hpp"
#include "results/recorder.hpp"

namespace muwarp::detail {

/// A checkpoint that is to be resumed. Rank 0 holds it open. The constructor and `restore` are collective.
class Resumption {
public:
    Resumption(std::string path, World& world);

    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] const CheckpointHeader& header() const { return header_; }
    /// `options`, with what the checkpoint decides. Throws an InputError if they contradict it.
    [[nodiscard]] Options settle(Options options) const;
    /// Fills the kernel's new workers, and the results file.
    void restore(Kernel& kernel, Recorder& recorder);

private:
    /// Returns how many this rank has got.
    std::uint64_t read_processes(Kernel& kernel);
    void read_statistics(Kernel& kernel);

    std::string path_;
    std::optional<CheckpointReader> reader_;
    CheckpointHeader header_;
};

}  // namespace muwarp::detail
