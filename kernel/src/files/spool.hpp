#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>

#include "files/files.hpp"

namespace muwarp::detail {

std::uint64_t checksum(Bytes bytes, std::uint64_t of_those_before = 0);

/// Keeps the rows of a run on disk for its checkpoints, which copy them or refer to them. It only ever
/// appends, so that what a checkpoint refers to stays. Rows wait in memory while the disk fails.
class Spool {
public:
    /// The first so many bytes of records.
    struct Mark {
        std::uint64_t size = 0;
        std::uint64_t crc32 = 0;

        void add(Bytes block) { *this = {size + block.size(), checksum(block, crc32)}; }
        bool operator==(const Mark&) const = default;
    };
    /// It gets whole records.
    using Visit = std::function<void(Bytes)>;

    explicit Spool(const std::filesystem::path& checkpoint) : path_(path_for(checkpoint)) {}

    /// Where to write one whole record.
    Buffer& next_record();
    [[nodiscard]] std::uint64_t size() const { return stored_.size + latest_.size(); }
    /// Throws a RunError if the disk fails, as `publish` does.
    void for_each_block(const Visit& visit) const;

    /// Puts all on disk under its name. Nothing if the file has been removed.
    std::optional<Mark> publish();
    /// Removes the file of that name, to which the checkpoint no longer refers.
    void withdraw();

    static std::filesystem::path path_for(const std::filesystem::path& checkpoint);
    /// Reads a published one, until `size` bytes of records or as far as it can.
    static void read(const std::filesystem::path& path, std::uint64_t size, const Visit& visit);

private:
    void store();

    std::filesystem::path path_;
    /// Until it is first published.
    std::optional<Draft> draft_;
    Descriptor file_;
    std::uint64_t file_size_ = 0;
    Mark stored_;
    Buffer latest_;
    std::uint64_t stores_at_ = 0;
};

}  // namespace muwarp::detail
