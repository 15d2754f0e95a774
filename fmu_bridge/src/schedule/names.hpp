#pragma once

#include <string>
#include <string_view>

#include "schedule/operation_graph.hpp"

namespace muwarp::cosim::scheduling {

/// Valid UTF-8, and different for different names: a control character, a byte that is not UTF-8
/// and a backslash before an x are each written as \xNN.
std::string written_name(std::string_view name);

/// For messages.
std::string describe(const StepGraph& steps, const Operation& operation);

}  // namespace muwarp::cosim::scheduling
