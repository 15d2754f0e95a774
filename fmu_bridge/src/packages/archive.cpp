#include "packages/archive.hpp"

#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>
#include <zip.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "text/encoding.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

/// FMUs take their folder as a URI, and many do not decode it.
bool suits_fmus(std::string_view folder) {
    const auto is_plain = [](char c) {
        return (c >= '-' && c <= '9') || (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z') || c == '_';
    };
    struct statvfs system {};
    return folder.starts_with('/') && std::ranges::all_of(folder, is_plain) &&
           statvfs(std::string(folder).c_str(), &system) == 0 && (system.f_flag & ST_NOEXEC) == 0;
}

}  // namespace

PrivateFolder::PrivateFolder() : owner_(getpid()) {
    const char* const preferred = std::getenv("TMPDIR");
    for (const char* parent : {preferred != nullptr ? preferred : "", "/tmp", "/var/tmp", "/dev/shm"}) {
        std::string name = (std::filesystem::path(parent) / "muwarp-XXXXXX").string();
        if (!suits_fmus(parent) || mkdtemp(name.data()) == nullptr) continue;
        path_ = name;
        return;
    }
    throw RunError(
        "there is no folder to unpack FMUs in; set TMPDIR to a plain ASCII path that allows programs to run");
}

PrivateFolder::~PrivateFolder() {
    std::error_code ignored;
    if (getpid() == owner_) std::filesystem::remove_all(path_, ignored);
}

Archive::Archive(const std::filesystem::path& path, std::string name)
    : where_{std::move(name)}, path_(path), zip_(nullptr, zip_discard) {
    std::error_code missing;
    if (std::filesystem::is_directory(path, missing)) {
        list_folder();
        return;
    }
    const std::uint64_t packed = std::filesystem::file_size(path, missing);
    if (missing) where_.refuse("cannot read it: {}", missing.message());
    int code = 0;
    zip_.reset(zip_open(path.c_str(), ZIP_RDONLY, &code));
    if (!zip_) {
        zip_error_t error;
        zip_error_init_with_code(&error, code);
        const std::string cause = zip_error_strerror(&error);
        zip_error_fini(&error);
        where_.refuse("the archive is damaged or is no zip file: {}", cause);
    }
    const auto entries = static_cast<std::uint64_t>(zip_get_num_entries(zip_.get(), 0));
    if (entries > most_entries)
        where_.refuse("the archive has more than the limit of {} entries", most_entries);
    for (std::uint64_t index = 0; index < entries; ++index) admit(index);
    if (unpacked_bytes_ > ratio_applies_from && unpacked_bytes_ / most_ratio > packed) {
        where_.refuse("the archive would unpack to a size of {} MiB, over the limit of {} times its own",
                      unpacked_bytes_ >> 20, most_ratio);
    }
}

// The folder may hold much else, such as the results of earlier runs.
void Archive::list_folder() {
    namespace fs = std::filesystem;
    const auto note = [this](const fs::path& file) {
        std::error_code other_kind;
        const std::uint64_t size = fs::file_size(file, other_kind);
        if (!other_kind) files_[file.lexically_relative(path_)] = {0, size};
    };
    note(path_ / "modelDescription.xml");
    for (const char* part : {"binaries", "sources", "resources", "extra"}) {
        std::error_code error;
        if (!fs::is_directory(path_ / part, error)) continue;
        for (fs::recursive_directory_iterator entry(path_ / part,
                                                    fs::directory_options::follow_directory_symlink, error);
             entry != end(entry); entry.increment(error)) {
            if (files_.size() > most_entries)
                where_.refuse("the folder has more than the limit of {} files", most_entries);
            note(entry->path());
        }
        if (error) where_.refuse("cannot read its folder '{}': {}", part, error.message());
    }
}

void Archive::admit(std::uint64_t index) {
    zip_stat_t entry;
    zip_uint8_t system = 0;
    zip_uint32_t attributes = 0;
    if (zip_stat_index(zip_.get(), index, 0, &entry) != 0 ||
        zip_file_get_external_attributes(zip_.get(), index, 0, &system, &attributes) != 0)
        where_.refuse("the archive is damaged: {}", zip_strerror(zip_.get()));
    const std::string_view name = entry.name;
    std::vector<std::string_view> parts = split_words(name, "/\\");
    std::erase(parts, ".");
    if (name.find_first_of("/\\") == 0 || std::ranges::count(parts, "..") > 0 ||
        (!parts.empty() && parts[0].ends_with(':')))
        where_.refuse("the path '{}' escapes from the archive", name);
    if (system == ZIP_OPSYS_UNIX && S_ISLNK(attributes >> 16))
        where_.refuse("'{}' is a symbolic link, which an archive must not hold", name);
    if (parts.size() > most_depth)
        where_.refuse("folders are nested deeper than the limit of {}", most_depth);
    if (parts.empty() || name.ends_with('/') || name.ends_with('\\')) return;
    if (entry.size > most_bytes - unpacked_bytes_)
        where_.refuse("the archive would unpack to a size over the limit of {} GiB", most_bytes >> 30);
    unpacked_bytes_ += entry.size;
    files_[fmt::to_string(fmt::join(parts, "/"))] = {index, entry.size};
}

// An entry that holds more than it declares is cut off, so that the limits hold.
void Archive::stream(const std::string& file, const std::function<void(std::string_view)>& sink) const {
    if (!zip_) {
        sink(read_file(path_ / file, most_bytes));
        return;
    }
    const Entry& entry = files_.at(file);
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> source(
        zip_fopen_index(zip_.get(), entry.index, 0), zip_fclose);
    if (!source) where_.refuse("the archive is damaged: '{}': {}", file, zip_strerror(zip_.get()));
    std::string block(std::min<std::uint64_t>(entry.size + 1, 1U << 16), '\0');
    for (std::uint64_t left = entry.size;;) {
        const zip_int64_t count = zip_fread(source.get(), block.data(), block.size());
        if (count < 0)
            where_.refuse("the archive is damaged: '{}': {}", file, zip_file_strerror(source.get()));
        const auto size = static_cast<std::uint64_t>(count);
        if (size > left || (size == 0 && left > 0))
            where_.refuse("the archive is damaged: '{}' does not have the size that it declares", file);
        if (size == 0) return;
        sink({block.data(), size});
        left -= size;
    }
}

std::string Archive::read(const std::string& file, std::uint64_t most) const {
    if (!files_.contains(file))
        where_.refuse("the {} has no {} at its top", zip_ ? "archive" : "folder", file);
    if (files_.at(file).size > most)
        where_.refuse("{} has a size over the limit of {} MiB", file, most >> 20);
    std::string bytes;
    stream(file, [&](std::string_view block) { bytes += block; });
    return bytes;
}

void Archive::unpack(const std::filesystem::path& folder) const {
    for (const auto& [file, entry] : files_) {
        const std::filesystem::path target = folder / file;
        std::error_code ignored;  // it shows when the file is opened
        std::filesystem::create_directories(target.parent_path(), ignored);
        std::ofstream out(target, std::ios::binary);
        if (out) stream(file, [&](std::string_view block) { out << block; });
        out.close();
        if (!out)
            where_.refuse("cannot unpack '{}' into {}: {}", file, folder.string(), std::strerror(errno));
        // Some FMUs start programs of their own.
        std::filesystem::permissions(target, std::filesystem::perms::owner_all, ignored);
    }
}

}  // namespace muwarp::cosim
