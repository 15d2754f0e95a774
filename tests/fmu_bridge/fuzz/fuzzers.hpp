#pragma once

#include <string_view>

/// Each reads any bytes, swallows only InputError, and aborts if what it read breaks an invariant.
namespace muwarp::cosim::fuzz {

void fuzz_table(std::string_view bytes);

}  // namespace muwarp::cosim::fuzz
