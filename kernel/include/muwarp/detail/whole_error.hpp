#pragma once

#include "muwarp/errors.hpp"

namespace muwarp::detail {

/// Its message says who failed and when, so the kernel names no process or type before it.
class WholeError : public RunError {
public:
    using RunError::RunError;
};

}  // namespace muwarp::detail
