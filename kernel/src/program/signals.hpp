#pragma once

#include <array>
#include <csignal>

namespace muwarp::detail {

/// While it lives, SIGINT and SIGTERM ask the run to end at the nearest cut.
class StopSignals {
public:
    StopSignals();
    StopSignals(const StopSignals&) = delete;
    StopSignals& operator=(const StopSignals&) = delete;
    ~StopSignals();

    /// From any thread.
    static bool received();

private:
    static constexpr std::array numbers{SIGINT, SIGTERM};
    std::array<struct sigaction, numbers.size()> previous_{};
};

}  // namespace muwarp::detail
