#pragma once

#include <filesystem>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "packages/package.hpp"

namespace muwarp::cosim {

/// The files that a system file refers to.
class Sources {
public:
    Sources() = default;
    Sources(const Sources&) = delete;
    Sources& operator=(const Sources&) = delete;
    virtual ~Sources() = default;

    [[nodiscard]] virtual bool exists(const std::filesystem::path& path) const = 0;
    virtual std::string read(const std::filesystem::path& path) = 0;
    /// Refuses an FMU without the interface that is `wanted`.
    virtual std::shared_ptr<const Package> fmu(const std::filesystem::path& path,
                                               std::optional<Interface> wanted) = 0;
    /// A file within an FMU or an .ssp. Nothing if it has none.
    virtual std::optional<std::string> read_within(const std::filesystem::path& archive,
                                                   const std::string& file) = 0;
    /// Returns the folder.
    virtual std::filesystem::path unpack(const std::filesystem::path& archive) = 0;
    /// The one file beside `path` whose name differs from it only in case, as Windows allows.
    [[nodiscard]] virtual std::optional<std::filesystem::path> in_other_case(
        const std::filesystem::path& /*path*/) const {
        return std::nullopt;
    }
    /// For messages.
    [[nodiscard]] virtual std::string name(const std::filesystem::path& path) const { return path.string(); }

    [[nodiscard]] bool is_unpacked_fmu(const std::filesystem::path& path) const {
        return exists(path / "modelDescription.xml");
    }
    /// The file or unpacked FMU that `given` names, as a URI or a path from `folder`. It must exist.
    [[nodiscard]] std::filesystem::path resolve(const std::string& given, const std::filesystem::path& folder,
                                                const Where& where) const;
};

/// On disk. Each FMU is read once, however many instances it has.
class DiskSources final : public Sources {
public:
    static constexpr std::size_t most_archives = 64;

    /// See Package.
    explicit DiskSources(bool to_run, bool prefers_model_exchange = false)
        : to_run_(to_run), prefers_model_exchange_(prefers_model_exchange) {}

    [[nodiscard]] bool exists(const std::filesystem::path& path) const override;
    std::string read(const std::filesystem::path& path) override;
    std::shared_ptr<const Package> fmu(const std::filesystem::path& path,
                                       std::optional<Interface> wanted) override;
    std::optional<std::string> read_within(const std::filesystem::path& archive,
                                           const std::string& file) override;
    std::filesystem::path unpack(const std::filesystem::path& archive) override;
    [[nodiscard]] std::optional<std::filesystem::path> in_other_case(
        const std::filesystem::path& path) const override;
    [[nodiscard]] std::string name(const std::filesystem::path& path) const override;

private:
    struct Unpacked {
        PrivateFolder folder;
        std::string name;
    };

    using Key = std::pair<std::filesystem::path, std::optional<Interface>>;

    bool to_run_;
    bool prefers_model_exchange_;
    std::map<Key, std::shared_ptr<const Package>> packages_;
    /// Why an FMU is not among them.
    std::map<Key, std::string> refusals_;
    std::list<Unpacked> unpacked_;
    std::uint64_t unpacked_bytes_ = 0;
};

}  // namespace muwarp::cosim
