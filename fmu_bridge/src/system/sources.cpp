#include "system/sources.hpp"

#include <algorithm>

#include "text/encoding.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {

namespace {

/// OSP uses a proxy on the same machine to keep an FMU apart, as its own copy of the binary does here.
std::string_view without_local_proxy(std::string_view source) {
    constexpr std::string_view scheme = "proxyfmu://";
    constexpr std::string_view query = "?file=";
    const std::size_t end = source.find(query);
    if (!source.starts_with(scheme) || end == std::string_view::npos) return source;
    const std::string_view authority = source.substr(scheme.size(), end - scheme.size());
    const std::string_view host = authority.substr(0, authority.find_first_of(":/"));
    return host == "localhost" || host == "127.0.0.1" ? source.substr(end + query.size()) : source;
}

}  // namespace

std::filesystem::path Sources::resolve(const std::string& given, const std::filesystem::path& folder,
                                       const Where& where) const {
    std::string source(without_local_proxy(trimmed(given)));
    std::ranges::replace(source, '\\', '/');
    if (source.starts_with("file://localhost/")) source.erase(0, source.find('/', 7));
    if (source.starts_with("file:")) source.erase(0, source.starts_with("file://") ? 7 : 5);
    if (source.find("://") != std::string::npos)
        where.refuse("the source '{}' is not supported: only local files are", given);
    for (const std::string& spelling : {from_uri(source), source}) {
        std::filesystem::path path = folder / spelling;
        if (spelling.find('\0') == std::string::npos && (exists(path) || is_unpacked_fmu(path))) return path;
    }
    if (const std::optional<std::filesystem::path> path = in_other_case(folder / from_uri(source)))
        return *path;
    where.refuse("the source '{}' does not exist: there is no file {}", given, name(folder / source));
}

bool DiskSources::exists(const std::filesystem::path& path) const {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored);
}

std::optional<std::filesystem::path> DiskSources::in_other_case(const std::filesystem::path& path) const {
    std::vector<std::filesystem::path> found;
    std::error_code ignored;
    for (const auto& entry :
         std::filesystem::directory_iterator(path.has_parent_path() ? path.parent_path() : ".", ignored)) {
        if (lower_case(entry.path().filename().string()) == lower_case(path.filename().string()) &&
            exists(entry.path()))
            found.push_back(path.parent_path() / entry.path().filename());
    }
    return found.size() == 1 ? std::optional(found.front()) : std::nullopt;
}

std::string DiskSources::read(const std::filesystem::path& path) {
    return read_file(path, most_text_bytes);
}

std::shared_ptr<const Package> DiskSources::fmu(const std::filesystem::path& path,
                                                std::optional<Interface> wanted) {
    const Key key{std::filesystem::weakly_canonical(path), wanted};
    if (const auto found = packages_.find(key); found != packages_.end()) return found->second;
    if (const auto found = refusals_.find(key); found != refusals_.end()) throw InputError(found->second);
    try {
        if (!wanted && prefers_model_exchange_ &&
            Package(path, name(path), false).description().has_both_interfaces)
            wanted = Interface::model_exchange;
        return packages_[key] = std::make_shared<const Package>(path, name(path), to_run_, wanted);
    } catch (const InputError& error) {
        refusals_[key] = error.what();
        throw;
    }
}

std::optional<std::string> DiskSources::read_within(const std::filesystem::path& archive,
                                                    const std::string& file) {
    if (is_unpacked_fmu(archive))
        return exists(archive / file) ? std::optional(read(archive / file)) : std::nullopt;
    const Archive contents(archive, name(archive));
    return contents.files().contains(file) ? std::optional(contents.read(file, most_text_bytes))
                                           : std::nullopt;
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
