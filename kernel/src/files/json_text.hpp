#pragma once

#include <string>
#include <vector>

#include <nlohmann/json.hpp>

namespace muwarp::detail {

/// JSON holds only UTF-8, and a flag's value may be a path that is not.
inline nlohmann::json text_to_json(const std::string& text) {
    try {
        static_cast<void>(nlohmann::json(text).dump());
        return text;
    } catch (const nlohmann::json::type_error&) {
        return std::vector<unsigned char>(text.begin(), text.end());
    }
}

inline std::string text_from_json(const nlohmann::json& text) {
    if (text.is_string()) return text;
    const auto bytes = text.get<std::vector<unsigned char>>();
    return {bytes.begin(), bytes.end()};
}

}  // namespace muwarp::detail
