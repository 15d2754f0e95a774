#pragma once

#include <utility>

#include "muwarp/time.hpp"

namespace muwarp::detail {

/// While it lives, times on this thread round for a simulation with these digits.
class ResolutionScope {
public:
    explicit ResolutionScope(int digits) : outer_(std::exchange(simulated_digits, digits)) {}
    ResolutionScope(const ResolutionScope&) = delete;
    ResolutionScope& operator=(const ResolutionScope&) = delete;
    ~ResolutionScope() { simulated_digits = outer_; }

private:
    int outer_;
};

}  // namespace muwarp::detail
