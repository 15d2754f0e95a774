#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "files/files.hpp"
#include "files/hdf5.hpp"
#include "files/spool.hpp"
#include "muwarp/comm/layout.hpp"

/// A checkpoint on disk: a sequence of blocks with checksums, in HDF5.
namespace muwarp::detail {

/// An empty block of processes parts those that may be read at the same time.
enum class Section : std::uint64_t { header, processes, rows, statistics };

struct BlockEntry {
    Section section;
    std::uint64_t size;
    std::uint64_t crc32;

    static std::vector<hdf5::Column> columns();
};

/// Each call throws a RunError if it cannot write. An older file stays until `publish` has succeeded.
class CheckpointWriter {
public:
    /// With the `size` of all blocks, other ranks can write some of them.
    CheckpointWriter(Draft& draft, std::optional<std::uint64_t> size);

    void add(Section section, Bytes block);
    /// Where in the file the next block belongs, and that it has been written there.
    std::uint64_t offset();
    void note_written(const BlockEntry& entry);
    /// The bytes of all blocks so far.
    [[nodiscard]] std::uint64_t size() const { return bytes_->size(); }
    /// In place of blocks of rows.
    void refer_to(const Spool::Mark& rows, const std::filesystem::path& checkpoint);
    void publish();

private:
    template <class Write>
    void attempt(const Write& write);

    Draft& draft_;
    std::optional<hdf5::Handle> file_;
    std::optional<hdf5::Array> bytes_;
    std::vector<BlockEntry> index_;
    /// The oldest that has all which the file needs.
    std::uint64_t version_ = 1;
};

/// Each call throws an InputError that names the file and what is wrong with it.
class CheckpointReader {
public:
    explicit CheckpointReader(std::string path);
    static std::optional<CheckpointReader> if_readable(std::string path);

    /// Two files with the same one hold the same.
    [[nodiscard]] std::uint64_t fingerprint() const;
    [[nodiscard]] std::string header() const;
    /// The numbers of the blocks of processes that one of several ranks should read, in order.
    [[nodiscard]] std::vector<std::size_t> share_of(Rank rank, Rank ranks) const;
    [[nodiscard]] std::vector<std::size_t> blocks_of(Section section) const;
    [[nodiscard]] std::string block(std::size_t number) const;
    void for_each_row_block(const Spool::Visit& visit) const;

    [[noreturn]] void refuse(std::string_view why) const;

private:
    void check_format() const;
    void read_index();
    /// The first `size` bytes of the rows that it holds itself, or as many as there are.
    void read_own_rows(std::uint64_t size, const Spool::Visit& visit) const;

    std::string path_;
    std::optional<hdf5::Handle> file_;
    std::optional<hdf5::Array> bytes_;
    std::vector<BlockEntry> index_;
    std::vector<std::uint64_t> offsets_;
    /// If its rows are in another file.
    std::optional<Spool::Mark> rows_;
    std::string written_as_;
};

}  // namespace muwarp::detail
