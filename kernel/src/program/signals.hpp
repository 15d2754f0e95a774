#pragma once

#include <array>
#include <csignal>

namespace muwarp::detail {

/// While it lives, SIGINT and SIGTERM ask the run to end at the nearest cut, and SIGUSR1 asks for a
/// checkpoint there.
class Signals {
public:
    Signals();
    Signals(const Signals&) = delete;
    Signals& operator=(const Signals&) = delete;
    ~Signals();

    /// From any thread.
    static bool ask_to_stop();
    static bool ask_for_checkpoint(bool clear);

private:
    // A write past a limit on file size should fail like any other, rather than kill.
    static constexpr std::array numbers{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
    std::array<struct sigaction, numbers.size()> previous_{};
};

}  // namespace muwarp::detail
