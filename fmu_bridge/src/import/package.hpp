#pragma once

#include <atomic>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "import/archive.hpp"
#include "import/description.hpp"

namespace muwarp::cosim {

/// One FMU file, which any number of instances share.
class Package {
public:
    /// Unless it is `to_run`, only its description is read, and it needs no binary for this platform.
    Package(const std::filesystem::path& path, std::string name, bool to_run);
    /// One that cannot run.
    explicit Package(Description description) : description_(std::move(description)) {}

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const Description& description() const { return description_; }
    [[nodiscard]] const std::vector<std::string>& platforms() const { return platforms_; }
    /// Where it is unpacked.
    [[nodiscard]] const std::filesystem::path& folder() const { return folder_->path(); }
    /// A file with the FMU's binary that has never been loaded. Many FMUs keep state in globals, whether or
    /// not they say so. From any thread.
    [[nodiscard]] std::filesystem::path fresh_binary() const;

private:
    std::string name_;
    Description description_;
    std::vector<std::string> platforms_;
    std::optional<PrivateFolder> folder_;
    std::filesystem::path binary_;
    mutable std::atomic<std::uint64_t> copies_{0};
};

/// An instance's own copy of its FMU's binary, loaded with local symbols. Throws InputError.
class Library {
public:
    explicit Library(std::shared_ptr<const Package> package);
    Library(const Library&) = delete;
    Library& operator=(const Library&) = delete;
    ~Library();

    [[nodiscard]] const Package& package() const { return *package_; }
    /// Null if there is none.
    [[nodiscard]] void* find(const std::string& symbol) const;
    /// Leaves it loaded, so that none of its code runs again.
    void abandon() { handles_.clear(); }

private:
    std::shared_ptr<const Package> package_;
    std::filesystem::path file_;
    /// The last is the FMU's own.
    std::vector<void*> handles_;
};

}  // namespace muwarp::cosim
