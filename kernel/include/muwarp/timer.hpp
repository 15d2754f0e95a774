#pragma once

#include <utility>

#include "muwarp/context.hpp"

namespace muwarp {

/// An event to oneself that can be moved or called off. Keep it in the process's state.
class Timer {
public:
    /// Calls off the event that was set before, if any.
    template <class E>
    void start(Context& context, Time delay, E event) {
        cancel(context);
        handle_ = context.send(context.self(), delay, std::move(event));
    }
    /// Returns whether the timer was running.
    bool cancel(Context& context) { return context.retract(std::exchange(handle_, {})); }

    bool operator==(const Timer&) const = default;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& handle_;
    }

private:
    EventHandle handle_;
};

}  // namespace muwarp
