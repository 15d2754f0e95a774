#pragma once

#include "site/site.hpp"

namespace muwarp::detail {

/// For a spawned process that has retired in the call in `frame`.
void close_streams(Frame& frame);

}  // namespace muwarp::detail
