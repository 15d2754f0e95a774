#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "files/files.hpp"
#include "files/hdf5.hpp"
#include "muwarp/comm/buffer.hpp"

/// A checkpoint on disk: a sequence of blocks with checksums, in HDF5.
namespace muwarp::detail {

enum class Section : std::uint64_t { header, processes, rows };

struct BlockEntry {
    Section section;
    std::uint64_t size;
    std::uint64_t crc32;

    static std::vector<hdf5::Column> columns();
};

/// Each call throws a RunError if it cannot write. An older file stays until `publish` has succeeded.
class CheckpointWriter {
public:
    explicit CheckpointWriter(const std::string& path);

    void add(Section section, Bytes block);
    void publish();

private:
    template <class Write>
    void attempt(const Write& write);

    Draft draft_;
    std::optional<hdf5::Handle> file_;
    std::optional<hdf5::Array> bytes_;
    std::vector<BlockEntry> index_;
};

/// Each call throws an InputError that names the file and what is wrong with it.
class CheckpointReader {
public:
    explicit CheckpointReader(std::string path);

    /// The next block of a section; nothing when that section has no more. Sections are read in order.
    std::optional<std::string> next(Section section);

    [[noreturn]] void refuse(std::string_view why) const;

private:
    void check_format() const;

    std::string path_;
    std::optional<hdf5::Handle> file_;
    std::optional<hdf5::Array> bytes_;
    std::vector<BlockEntry> index_;
    std::size_t next_ = 0;
    std::uint64_t offset_ = 0;
};

}  // namespace muwarp::detail
