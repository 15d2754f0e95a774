#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <typeinfo>

#include "engine/kernel.hpp"

/// What stands behind Simulation::reduce. Both are collective.
namespace muwarp::detail {

/// `measure` appends a value, and `combine` gets all of them in the order of addresses: one at a time, or
/// several at once if they `have_one_size`.
void fold_processes(Kernel& kernel, const std::type_info& type, bool have_one_size,
                    const std::function<void(const void*, std::string&)>& measure,
                    const std::function<void(std::string_view)>& combine);

/// Whole numbers wrap around, so their order does not matter.
std::uint64_t sum_processes(Kernel& kernel, const std::type_info& type,
                            const std::function<std::uint64_t(const void*)>& measure);

}  // namespace muwarp::detail
