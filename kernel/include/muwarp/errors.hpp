#pragma once

#include <stdexcept>

namespace muwarp {

/// A flag, option, file or declaration is wrong. A Program exits with status 2.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The run failed, and cannot go on. Every rank gets the same error. A Program exits with status 1.
class RunError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace muwarp
