#include "system/sources.hpp"

#include <algorithm>

#include "text/encoding.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {

std::filesystem::path Sources::resolve(const Element& element, const std::filesystem::path& folder) const {
    const std::string given = element.get("source");
    std::string source = given;
    std::ranges::replace(source, '\\', '/');
    // OSP uses a proxy to keep an FMU apart, as its own copy of the binary does here.
    constexpr std::string_view local_proxy = "proxyfmu://localhost?file=";
    if (source.starts_with(local_proxy)) source.erase(0, local_proxy.size());
    if (source.starts_with("file:")) source.erase(0, source.starts_with("file://") ? 7 : 5);
    if (source.find("://") != std::string::npos)
        element.where().refuse("the source '{}' is not supported: only local files are", given);
    for (const std::string& spelling : {from_uri(source), source}) {
        std::filesystem::path path = folder / spelling;
        if (spelling.find('\0') == std::string::npos && exists(path)) return path;
    }
    if (source.find('#') != std::string::npos)
        element.where().refuse("the fragment in the source '{}' is not supported", given);
    element.where().refuse("the source '{}' does not exist: there is no file {}", given,
                           name(folder / source));
}

bool DiskSources::exists(const std::filesystem::path& path) const {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored);
}

std::string DiskSources::read(const std::filesystem::path& path) {
    return read_file(path, most_text_bytes);
}

std::shared_ptr<const Package> DiskSources::fmu(const std::filesystem::path& path) {
    std::shared_ptr<const Package>& package = packages_[std::filesystem::weakly_canonical(path)];
    if (!package) package = std::make_shared<const Package>(path, name(path), to_run_);
    return package;
}

std::filesystem::path DiskSources::unpack(const std::filesystem::path& archive) {
    const Archive contents(archive, name(archive));
    unpacked_bytes_ += contents.unpacked_bytes();
    if (unpacked_.size() >= most_archives || unpacked_bytes_ > Archive::most_bytes) {
        Where{name(archive)}.refuse(
            "the system passes the limit of {} SSP archives or {} GiB, nested ones included", most_archives,
            Archive::most_bytes >> 30);
    }
    Unpacked& unpacked = unpacked_.emplace_back();
    unpacked.name = name(archive);
    contents.unpack(unpacked.folder.path());
    return unpacked.folder.path();
}

std::string DiskSources::name(const std::filesystem::path& path) const {
    std::string text = path.lexically_normal().string();
    for (const Unpacked& unpacked : unpacked_) {
        const std::string folder = unpacked.folder.path().lexically_normal().string();
        if (text.starts_with(folder)) return unpacked.name + text.substr(folder.size());
    }
    return text;
}

}  // namespace muwarp::cosim
