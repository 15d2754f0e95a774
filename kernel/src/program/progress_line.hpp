#pragma once

#include <chrono>
#include <cstdint>

#include "engine/cut_service.hpp"

namespace muwarp::detail {

/// Tells standard error how far a long run has come: one line that is redrawn on a terminal, and
/// lines at growing intervals in a log file.
class ProgressLine final : public Observer {
public:
    explicit ProgressLine(const Model& model);
    ProgressLine(const ProgressLine&) = delete;
    ProgressLine& operator=(const ProgressLine&) = delete;
    ~ProgressLine() override { erase(); }

    void note(const Progress& progress) override;
    /// Makes way for other output.
    void erase();

private:
    using Clock = std::chrono::steady_clock;

    const Model& model_;
    bool on_terminal_;
    bool drawn_ = false;
    Clock::duration interval_ = std::chrono::seconds(1);
    Clock::time_point last_ = Clock::now();
    std::uint64_t last_events_ = 0;
};

}  // namespace muwarp::detail
