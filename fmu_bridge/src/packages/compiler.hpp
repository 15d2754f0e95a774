#pragma once

#include <filesystem>
#include <string>

#include "packages/build_description.hpp"

namespace muwarp::cosim {

/// Makes `binary` from the sources of the FMU that is unpacked in `folder`, unless the user's cache has it.
/// It lies in a folder of `binaries`. Throws InputError, with the compiler's words.
void compile_sources(const BuildRecipe& recipe, const Archive& archive, const std::filesystem::path& folder,
                     const std::filesystem::path& binary, const std::string& fmu);

}  // namespace muwarp::cosim
