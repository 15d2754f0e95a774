#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace muwarp::cosim::scheduling {

/// Runs `work` in a silent copy of this process, and returns the `count` numbers that it wrote.
/// Empty if it failed, or had to be stopped after `seconds`. Throws a RunError if it cannot start.
std::vector<double> compute_in_child(std::size_t count, double seconds,
                                     const std::function<void(std::span<double>)>& work);

}  // namespace muwarp::cosim::scheduling
