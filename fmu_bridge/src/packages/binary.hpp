#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "description/description.hpp"
#include "packages/archive.hpp"
#include "packages/python.hpp"

namespace muwarp::cosim {

/// An FMU's shared library, ready to be loaded.
struct Binary {
    std::filesystem::path file;
    /// What its functions have before "fmi2" or "fmi3", if it was compiled for static linking.
    std::string prefix;
    /// The names of the other libraries that come with it. A process loads each name only once.
    std::vector<std::string> companions;
    /// If it needs one that this program lacks.
    const Python* python = nullptr;
    /// g++ has built it in the belief that it is never unloaded.
    bool stays_loaded = false;
    std::vector<std::string> warnings;
};

/// The folders in `binaries`.
std::vector<std::string> platforms_in(const Archive& archive);

/// Finds it in `folder`, where `archive` is unpacked, or compiles it. It is changed so that each copy has
/// globals of its own. `fmu` is for messages. Throws InputError.
Binary prepare_binary(const Archive& archive, const std::filesystem::path& folder,
                      const Description& description, const std::string& fmu);

}  // namespace muwarp::cosim
