#pragma once

#include <string>

#include "naming/model.hpp"
#include "site/output_merger.hpp"

namespace muwarp::detail {

/// Sends output to worker 0 once the call in `frame` commits.
void defer_output(Frame& frame, Output::Kind kind, std::string text, double value);

/// The wrapper for --trace.
inline void trace_event(Context& context, void* state, const void* payload) {
    Frame& frame = Access::frame(context);
    defer_output(frame, Output::Kind::trace, {}, 0);
    frame.group->after(frame.group->checker, frame.type)(context, state, payload);
}

}  // namespace muwarp::detail
