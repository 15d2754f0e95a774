#pragma once

#include <filesystem>
#include <list>
#include <map>
#include <memory>
#include <string>

#include "import/package.hpp"

namespace muwarp::cosim {

class Element;

/// The files that a system file refers to.
class Sources {
public:
    Sources() = default;
    Sources(const Sources&) = delete;
    Sources& operator=(const Sources&) = delete;
    virtual ~Sources() = default;

    [[nodiscard]] virtual bool exists(const std::filesystem::path& path) const = 0;
    virtual std::string read(const std::filesystem::path& path) = 0;
    virtual std::shared_ptr<const Package> fmu(const std::filesystem::path& path) = 0;
    /// Returns the folder.
    virtual std::filesystem::path unpack(const std::filesystem::path& archive) = 0;
    /// For messages.
    [[nodiscard]] virtual std::string name(const std::filesystem::path& path) const { return path.string(); }

    /// The file that the element's `source` attribute names, as a URI or a path from `folder`. It must exist.
    [[nodiscard]] std::filesystem::path resolve(const Element& element,
                                                const std::filesystem::path& folder) const;
};

/// On disk. Each FMU is read once, however many instances it has.
class DiskSources final : public Sources {
public:
    static constexpr std::size_t most_archives = 64;

    /// See Package.
    explicit DiskSources(bool to_run) : to_run_(to_run) {}

    [[nodiscard]] bool exists(const std::filesystem::path& path) const override;
    std::string read(const std::filesystem::path& path) override;
    std::shared_ptr<const Package> fmu(const std::filesystem::path& path) override;
    std::filesystem::path unpack(const std::filesystem::path& archive) override;
    [[nodiscard]] std::string name(const std::filesystem::path& path) const override;

private:
    struct Unpacked {
        PrivateFolder folder;
        std::string name;
    };

    bool to_run_;
    std::map<std::filesystem::path, std::shared_ptr<const Package>> packages_;
    std::list<Unpacked> unpacked_;
    std::uint64_t unpacked_bytes_ = 0;
};

}  // namespace muwarp::cosim
