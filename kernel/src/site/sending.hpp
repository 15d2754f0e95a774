#pragma once

#include "site/site.hpp"

namespace muwarp::detail {

/// The key of the next send of the call in `frame`, `delay` ticks on. The caller has checked the range.
inline Key next_plain_key(Frame& frame, Ticks delay, Priority priority) {
    const Key& now = frame.event.place;
    Record& record = *frame.record;
    return Key::make(now.time + delay, delay == 0 ? now.depth() + 1 : 0, priority, record.address,
                     record.sequence++);
}

/// The same in the order of ties that the model has, for an event to `target`.
inline Key next_key(Frame& frame, Ticks delay, Priority priority, Address target) {
    return frame.site->model.ties().key_for(next_plain_key(frame, delay, priority), frame.self, target);
}

/// Checks a delay against the past, the tick range and, for another process, the link to it or else
/// the lookahead. `to` is no_process for whoever may get it. Refuses the call and returns nothing if it
/// breaks a rule.
std::optional<Ticks> admit_delay(Frame& frame, Time delay, ProcessId to);

/// Moves `value` into a box for an event of type number `type`.
Box* box_value(Site& site, ProcessId sender, ProcessId target, std::uint32_t type, void* value);

/// The number of an event type. Refuses the call and returns nothing if no process type handles it.
std::optional<std::uint32_t> admit_type(Site& site, const ValueType& type);

}  // namespace muwarp::detail
