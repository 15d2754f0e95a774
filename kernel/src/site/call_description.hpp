#pragma once

#include <string>

#include "muwarp/detail/frame.hpp"

namespace muwarp::detail {

/// The process, its type, the time and the event of the call in `frame`.
std::string describe_call(const Frame& frame);
/// The one that is being handled.
std::string describe_exception();

}  // namespace muwarp::detail
