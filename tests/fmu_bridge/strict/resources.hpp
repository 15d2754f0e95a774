#pragma once

#include <string>

namespace strict {

/// The path of `resources/`, from a location in the form that the version prescribes. Empty for a null
/// location, which is right for an FMU without resources.
std::string resource_folder(int version, const char* location);

int first_byte(const std::string& file);

}  // namespace strict
