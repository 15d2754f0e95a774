#pragma once

#include <string_view>

/// Each reads any bytes, swallows only InputError, and aborts if what it read breaks an invariant.
namespace muwarp::cosim::fuzz {

void fuzz_table(std::string_view bytes);
void fuzz_description(std::string_view bytes);
/// The file may refer to an FMU as a.fmu. Whatever other file it refers to has the same bytes as itself.
void fuzz_system(std::string_view bytes);
void fuzz_scenario(std::string_view bytes);

}  // namespace muwarp::cosim::fuzz
