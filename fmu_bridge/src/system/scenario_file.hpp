#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "text/where.hpp"

namespace muwarp::cosim {

/// An OSP scenario as it is written, whether in JSON or YAML.
struct ScenarioFile {
    struct Object {
        Where where;
        /// Each value as text. A list has spaces between its elements.
        std::map<std::string, std::string> fields{};
    };

    /// But for the defaults and the events.
    Object top;
    Object defaults;
    std::optional<std::vector<Object>> events{};
};

/// Throws InputError.
ScenarioFile parse_scenario(std::string_view bytes, const std::string& file);

}  // namespace muwarp::cosim
