#include "resources.hpp"

#include <cctype>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "report.hpp"

namespace strict {
namespace {

std::string path_of_uri(const char* uri) {
    std::string_view rest = uri;
    for (const std::string_view prefix : {"file://localhost", "file://", "file:"}) {
        if (!rest.starts_with(prefix)) continue;
        rest.remove_prefix(prefix.size());
        break;
    }
    if (rest == uri || !rest.starts_with('/')) violate("'%s' is not a file URI with an absolute path", uri);

    constexpr std::string_view punctuation = "-._~!$&'()*+,;=:@/";
    const auto byte = [&](std::size_t i) {
        return i < rest.size() ? static_cast<unsigned char>(rest[i]) : 0;
    };
    std::string path;
    for (std::size_t i = 0; i < rest.size(); ++i) {
        if (rest[i] == '%' && std::isxdigit(byte(i + 1)) != 0 && std::isxdigit(byte(i + 2)) != 0) {
            path += static_cast<char>(std::strtol(std::string(rest.substr(i + 1, 2)).c_str(), nullptr, 16));
            i += 2;
        } else if ((byte(i) < 128 && std::isalnum(byte(i)) != 0) ||
                   punctuation.find(rest[i]) != std::string::npos) {
            path += rest[i];
        } else {
            violate("'%s' has a character that a URI must escape", uri);
        }
    }
    return path.ends_with('/') ? path : path + '/';
}

}  // namespace

std::string resource_folder(int version, const char* location) {
    if (location == nullptr) return {};
    if (version == 1) return path_of_uri(location) + "resources/";
    std::string folder = version == 2 ? path_of_uri(location) : location;
    if (!folder.starts_with('/') || !folder.ends_with("/resources/")) {
        violate("'%s' is not %s", location,
                version == 2 ? "the URI of resources" : "the absolute path of resources/");
    }
    return folder;
}

int first_byte(const std::string& file) {
    std::FILE* stream = file.starts_with('/') ? std::fopen(file.c_str(), "rb") : nullptr;
    if (stream == nullptr) violate("the location leads to '%s', which cannot be read", file.c_str());
    const int byte = std::fgetc(stream);
    std::fclose(stream);
    return byte;
}

}  // namespace strict
