#pragma once

#include <fstream>
#include <functional>
#include <string>

#include "muwarp/comm/buffer.hpp"

namespace muwarp::detail {

/// Keeps records on disk for later checkpoints to copy, in a file beside them that has no name and so
/// never outlives the run. Each call throws a RunError if the disk fails.
class Spool {
public:
    explicit Spool(std::string checkpoint_path);

    /// Where to write one whole record.
    Buffer& next_record();
    /// Each block holds whole records.
    void for_each_block(const std::function<void(Bytes)>& visit);

private:
    void check() const;

    std::string checkpoint_path_;
    std::fstream file_;
    std::size_t stored_blocks_ = 0;
    Buffer latest_;
};

}  // namespace muwarp::detail
