#pragma once

#include <map>
#include <string>

namespace muwarp::cosim {

/// The C headers of FMI 2 and 3, by name. An FMU's sources include them, and leave them to the importer.
const std::map<std::string, std::string>& fmi_headers();

}  // namespace muwarp::cosim
