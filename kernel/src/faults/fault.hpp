#pragma once

#include <cstdint>
#include <string>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

/// Why a call of the model's code was cut short. The Executor also takes one that is thrown.
struct Fault {
    enum class Kind : std::uint8_t { none, signal, overflow, terminate, overdue };

    Kind kind = Kind::none;
    /// Zero if the call was overdue.
    int signal = 0;
    /// The process's state is as it was before the call, or will be once that is undone.
    bool mended = false;

    /// As in "it crashed with SIGFPE (Floating point exception)".
    [[nodiscard]] std::string describe() const;
};

/// The run has failed of a fault in a safe call.
class FatalFault : public RunError {
public:
    FatalFault(const std::string& message, int signal) : RunError(message), signal_(signal) {}
    [[nodiscard]] int signal() const { return signal_; }

private:
    int signal_;
};

}  // namespace muwarp::detail
