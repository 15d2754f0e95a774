#include "import/package.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

#if defined(__aarch64__)
constexpr std::string_view platform_tuple = "aarch64-linux";
#else
constexpr std::string_view platform_tuple = "x86_64-linux";
#endif

void* open_library(const std::filesystem::path& file) {
    return dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
}

}  // namespace

Package::Package(const std::filesystem::path& path, std::string name, bool to_run) : name_(std::move(name)) {
    const Archive archive(path, name_);
    const std::string manifest = "modelDescription.xml";
    description_ = parse_description(archive.read(manifest, most_text_bytes), name_ + '/' + manifest);
    for (const auto& [file, entry] : archive.files()) {
        const std::vector<std::string_view> parts = split_words(file, "/");
        if (parts.size() > 2 && parts[0] == "binaries" && std::ranges::count(platforms_, parts[1]) == 0)
            platforms_.emplace_back(parts[1]);
    }
    if (!to_run) return;

    const auto binary_for = [this](std::string_view platform) {
        return fmt::format("binaries/{}/{}.so", platform, description_.identifier);
    };
    std::string binary = binary_for(description_.version == 3 ? platform_tuple : "linux64");
    const std::string other = binary_for(description_.version == 3 ? "linux64" : platform_tuple);
    if (!archive.files().contains(binary) && archive.files().contains(other)) binary = other;
    if (!archive.files().contains(binary)) {
        Where{name_}.refuse("there is no binary for this platform ({}); the FMU has {}", binary,
                            platforms_.empty() ? "no binaries at all"
                                               : fmt::format("binaries for {}", fmt::join(platforms_, ", ")));
    }
    archive.unpack(folder_.emplace().path());
    std::error_code ignored;
    std::filesystem::create_directory(folder() / "resources", ignored);
    binary_ = folder() / binary;
}

// Beside the original, where it finds the libraries that it came with.
std::filesystem::path Package::fresh_binary() const {
    const std::uint64_t number = copies_++;
    if (number == 0) return binary_;
    std::filesystem::path copy =
        binary_.parent_path() / fmt::format("{}.{}.so", description_.identifier, number);
    std::error_code error;
    std::filesystem::copy_file(binary_, copy, error);
    if (error)
        throw RunError(
            fmt::format("{}: cannot copy its binary in {}: {}", name_, folder().string(), error.message()));
    return copy;
}

Library::Library(std::shared_ptr<const Package> package)
    : package_(std::move(package)), file_(package_->fresh_binary()) {
    void* own = open_library(file_);
    // A binary without a search path finds the libraries beside it only if they are loaded already.
    for (std::size_t loaded = SIZE_MAX;
         own == nullptr && std::exchange(loaded, handles_.size()) != handles_.size();) {
        for (const auto& entry : std::filesystem::directory_iterator(file_.parent_path())) {
            if (entry.path().filename().string().starts_with(package_->description().identifier + '.'))
                continue;
            void* const handle = open_library(entry.path());
            if (handle != nullptr && std::ranges::count(handles_, handle) == 0) handles_.push_back(handle);
        }
        own = open_library(file_);
    }
    if (own == nullptr) Where{package_->name()}.refuse("its binary does not load: {}", dlerror());
    handles_.push_back(own);
}

Library::~Library() {
    for (; !handles_.empty(); handles_.pop_back()) dlclose(handles_.back());
    std::error_code ignored;
    if (file_.stem() != package_->description().identifier) std::filesystem::remove(file_, ignored);
}

void* Library::find(const std::string& symbol) const {
    return dlsym(handles_.back(), symbol.c_str());
}

}  // namespace muwarp::cosim
