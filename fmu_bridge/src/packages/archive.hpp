#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "text/where.hpp"

struct zip;  // NOLINT(readability-identifier-naming): the library's name

namespace muwarp::cosim {

/// A folder that only its owner can read, with a plain ASCII path. It is removed with all that it holds.
class PrivateFolder {
public:
    PrivateFolder();
    PrivateFolder(const PrivateFolder&) = delete;
    PrivateFolder& operator=(const PrivateFolder&) = delete;
    ~PrivateFolder();

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }

private:
    std::filesystem::path path_;
    /// An application may fork, and its child must leave the folder alone.
    int owner_;
};

/// An FMU or SSP archive, or the folder of an unpacked FMU. Opening it refuses an archive that is damaged or
/// too large, or has a link or a path that leads out of it.
class Archive {
public:
    static constexpr std::uint64_t most_bytes = std::uint64_t{4} << 30;
    static constexpr std::uint64_t most_entries = 100'000;
    static constexpr std::uint64_t most_depth = 64;
    /// Past `ratio_applies_from` bytes, the most that unpacking may multiply the size by.
    static constexpr std::uint64_t most_ratio = 100;
    static constexpr std::uint64_t ratio_applies_from = std::uint64_t{256} << 20;

    struct Entry {
        std::uint64_t index;
        std::uint64_t size;
    };

    /// `name` is for messages.
    Archive(const std::filesystem::path& path, std::string name);

    /// By a name with forward slashes and no "./".
    [[nodiscard]] const std::map<std::string, Entry>& files() const { return files_; }
    [[nodiscard]] std::uint64_t unpacked_bytes() const { return unpacked_bytes_; }
    [[nodiscard]] std::string read(const std::string& file, std::uint64_t most) const;
    void unpack(const std::filesystem::path& folder) const;

private:
    void list_folder();
    void admit(std::uint64_t index);
    void stream(const std::string& file, const std::function<void(std::string_view)>& sink) const;

    Where where_;
    std::filesystem::path path_;
    /// Null for a folder.
    std::unique_ptr<zip, void (*)(zip*)> zip_;
    std::map<std::string, Entry> files_;
    std::uint64_t unpacked_bytes_ = 0;
};

}  // namespace muwarp::cosim
