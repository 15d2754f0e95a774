#pragma once

#include <string_view>

namespace muwarp::detail {

class Landing;

/// While one lives, a fault in a call of the model's leads to its Landing. Any other goes to the handler that
/// was there before, which the last of these puts back.
class FaultHandlers {
public:
    /// Is shown a call in progress, from the signal handler, at each of its thread's ticks.
    using TickHandler = void (*)(Landing& landing, const void* signal_context);

    explicit FaultHandlers(TickHandler on_tick);
    FaultHandlers(const FaultHandlers&) = delete;
    FaultHandlers& operator=(const FaultHandlers&) = delete;
    ~FaultHandlers();
};

/// While it lives, `text` is printed if a fault kills the program. That must last as long.
class LastWords {
public:
    explicit LastWords(const char* text);
    LastWords(const LastWords&) = delete;
    LastWords& operator=(const LastWords&) = delete;
    ~LastWords();

private:
    const char* text_;
};

/// Fit for a signal handler.
void write_to_stderr(std::string_view text);

/// Ends the program of `signal`, and keeps the core that the fault itself has left.
[[noreturn]] void die_without_core(int signal);

}  // namespace muwarp::detail
