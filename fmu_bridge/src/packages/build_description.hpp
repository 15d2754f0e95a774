#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "description/description.hpp"
#include "packages/archive.hpp"

namespace muwarp::cosim {

#if defined(__aarch64__)
inline constexpr std::string_view platform_tuple = "aarch64-linux";
#else
inline constexpr std::string_view platform_tuple = "x86_64-linux";
#endif

/// How an FMU's sources become its binary, for a compiler that takes GCC's options. Paths are from `sources`.
struct BuildRecipe {
    struct Unit {
        std::string file;
        bool is_cpp;
        std::vector<std::string> options;
    };

    /// None if the FMU has no sources for this platform.
    std::vector<Unit> units;
    /// For the linker.
    std::vector<std::string> libraries;
    /// The FMU does not say which files to compile.
    bool is_guess = false;
};

/// By sources/buildDescription.xml, or else by the model description. `fmu` is for messages. Throws
/// InputError.
BuildRecipe read_build_recipe(const Archive& archive, const Description& description, const std::string& fmu);

}  // namespace muwarp::cosim
