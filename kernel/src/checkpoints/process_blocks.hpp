#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checkpoints/checkpoint_file.hpp"
#include "engine/kernel.hpp"

/// How every rank's processes reach a checkpoint. All is collective, and the draft and the writer are rank
/// 0's.
namespace muwarp::detail {

/// Through rank 0, a few megabytes at a time.
void stream_processes(Kernel& kernel, CheckpointWriter* writer);

/// Each rank's own part of a file that all can reach.
class OwnParts {
public:
    /// Nothing unless there are several ranks, and all see the draft. It writes to the draft to find out.
    static std::optional<OwnParts> in(Kernel& kernel, const Draft* draft);

    /// Of all parts.
    [[nodiscard]] std::uint64_t size() const;
    void write(CheckpointWriter* writer) const;

private:
    OwnParts(Kernel& kernel, std::string path, Descriptor seen);

    Kernel& kernel_;
    std::string path_;
    Descriptor seen_;
    std::vector<std::uint64_t> sizes_;
};

}  // namespace muwarp::detail
