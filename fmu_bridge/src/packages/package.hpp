#pragma once

#include <atomic>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "description/description.hpp"
#include "packages/archive.hpp"
#include "packages/binary.hpp"

namespace muwarp::cosim {

/// One FMU, packed or in a folder, which any number of instances share.
class Package {
public:
    /// Unless it is `to_run`, only its description is read, and it needs no binary for this platform. For
    /// `wanted`, see parse_description.
    Package(const std::filesystem::path& path, std::string name, bool to_run,
            std::optional<Interface> wanted = {});
    /// One that cannot run.
    explicit Package(Description description) : description_(std::move(description)) {}

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const Description& description() const { return description_; }
    [[nodiscard]] const std::vector<std::string>& platforms() const { return platforms_; }
    [[nodiscard]] const Binary& binary() const { return binary_; }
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
    Binary binary_;
    mutable std::atomic<bool> has_been_loaded_{false};
};

}  // namespace muwarp::cosim
