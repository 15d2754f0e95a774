#include "packages/package.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "text/xml.hpp"

namespace muwarp::cosim {

Package::Package(const std::filesystem::path& path, std::string name, bool to_run,
                 std::optional<Interface> wanted)
    : name_(std::move(name)) {
    const Archive archive(path, name_);
    const std::string manifest = "modelDescription.xml";
    description_ = parse_description(archive.read(manifest, most_text_bytes), name_ + '/' + manifest, wanted);
    platforms_ = platforms_in(archive);
    if (std::ranges::any_of(archive.files(),
                            [](const auto& file) { return file.first.starts_with("sources/"); }))
        platforms_.emplace_back("sources");
    if (!to_run) return;

    archive.unpack(folder_.emplace().path());
    std::error_code ignored;
    std::filesystem::create_directory(folder() / "resources", ignored);
    binary_ = prepare_binary(archive, folder(), description_, name_);
}

// Beside the original, where it finds the libraries that it came with. Child processes make copies too.
std::filesystem::path Package::fresh_binary() const {
    if (!has_been_loaded_.exchange(true)) return binary_.file;
    std::string copy = fmt::format("{}.XXXXXX", binary_.file.string());
    if (const int file = mkstemp(copy.data()); file >= 0) close(file);
    std::error_code error;
    std::filesystem::copy_file(binary_.file, copy, std::filesystem::copy_options::overwrite_existing, error);
    if (error)
        throw RunError(
            fmt::format("{}: cannot copy its binary in {}: {}", name_, folder().string(), error.message()));
    return copy;
}

}  // namespace muwarp::cosim
