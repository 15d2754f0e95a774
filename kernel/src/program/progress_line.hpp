#pragma once

#include <cstdint>

#include "engine/cut_service.hpp"
#include "files/status_line.hpp"

namespace muwarp::detail {

/// Shows how far a long run has come.
class ProgressLine final : public Observer {
public:
    explicit ProgressLine(const Model& model) : model_(model) {}

    void note(const Progress& progress) override;
    /// Makes way for other output.
    void erase() { line_.erase(); }

private:
    const Model& model_;
    StatusLine line_;
    std::uint64_t last_events_ = 0;
};

}  // namespace muwarp::detail
