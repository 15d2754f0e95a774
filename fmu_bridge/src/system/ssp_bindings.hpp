#pragma once

#include <filesystem>
#include <string>

#include "system/sources.hpp"
#include "system/ssp_network.hpp"

namespace muwarp::cosim {

/// What an element of an .ssd is read in.
struct SspScope {
    Sources& sources;
    System& system;
    SspNetwork& network;
    /// Of the .ssd.
    std::filesystem::path folder;
    Units units;
};

/// Applies the <ParameterBindings> of a component or system, whose contents have names that begin with
/// `prefix`. A later binding replaces an earlier one.
void apply_bindings(const Element& owner, const std::string& prefix, const SspScope& scope);

}  // namespace muwarp::cosim
