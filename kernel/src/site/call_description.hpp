#pragma once

#include <string>

#include "muwarp/detail/frame.hpp"

namespace muwarp::detail {

// `init` and `finish` run as events of a type that no real one has, under keys that sort before and
// after all real ones.
inline bool is_init(const Frame& frame) {
    return frame.event.tag() == 0 && frame.event.place.depth() == 0;
}
inline bool is_finish(const Key& key) {
    return key.depth() == Key::max_depth;
}

/// The process, its type, the time and the event of the call in `frame`.
std::string describe_call(const Frame& frame);
/// The one that is being handled.
std::string describe_exception();

}  // namespace muwarp::detail
