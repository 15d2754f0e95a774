#include "checkpoints/checkpoint_file.hpp"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>
#include <utility>

#include <fmt/core.h>
#include <boost/archive/basic_archive.hpp>

#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

constexpr std::string_view checkpoint_format = "muwarp-checkpoint";
constexpr std::uint64_t version_with_rows_apart = 2;
constexpr std::uint64_t version_with_statistics = 3;
constexpr std::uint64_t checkpoint_version = version_with_statistics;

std::uint64_t archive_version() {
    return boost::archive::BOOST_ARCHIVE_VERSION();
}

std::uint64_t checksum_of(const std::vector<BlockEntry>& index) {
    return checksum(std::as_bytes(std::span(index)));
}

}  // namespace

std::vector<hdf5::Column> BlockEntry::columns() {
    return {{"section", hdf5::Column::count}, {"size", hdf5::Column::count}, {"crc32", hdf5::Column::count}};
}

template <class Write>
void CheckpointWriter::attempt(const Write& write) {
    try {
        write();
    } catch (const hdf5::Error& error) {
        draft_.fail(error.what());
    }
}

CheckpointWriter::CheckpointWriter(Draft& draft, std::optional<std::uint64_t> size) : draft_(draft) {
    attempt([&] {
        file_.emplace(hdf5::create_file(draft_.path()));
        file_->set("format", checkpoint_format);
        file_->set("program_version", MUWARP_VERSION);
        file_->set("boost_archive_version", archive_version());
        bytes_.emplace(size ? hdf5::Array::reserve(*file_, "bytes", *size)
                            : hdf5::Array::create(*file_, "bytes", {}));
    });
}

void CheckpointWriter::add(Section section, Bytes block) {
    attempt([&] { bytes_->append(block.data(), block.size()); });
    index_.push_back({section, block.size(), checksum(block)});
    if (section == Section::statistics) version_ = std::max(version_, version_with_statistics);
}

std::uint64_t CheckpointWriter::offset() {
    std::uint64_t offset = 0;
    attempt([&] { offset = bytes_->offset(); });
    return offset;
}

void CheckpointWriter::note_written(const BlockEntry& entry) {
    bytes_->skip(entry.size);
    index_.push_back(entry);
}

void CheckpointWriter::refer_to(const Spool::Mark& rows, const std::filesystem::path& checkpoint) {
    version_ = std::max(version_, version_with_rows_apart);
    attempt([&] {
        file_->set("rows_size", rows.size);
        file_->set("rows_crc32", rows.crc32);
        file_->set("written_as", beside(checkpoint, "").filename().string());
    });
}

void CheckpointWriter::publish() {
    attempt([this] {
        bytes_->close();
        hdf5::Array index = hdf5::Array::create(*file_, "blocks", BlockEntry::columns());
        index.append(index_.data(), index_.size());
        index.close();
        file_->set("blocks_crc32", checksum_of(index_));
        file_->set("format_version", version_);
        file_->close();
    });
    draft_.publish();
}

CheckpointReader::CheckpointReader(std::string path) : path_(std::move(path)) {
    std::ifstream probe(path_, std::ios::binary);
    if (!probe) refuse(fmt::format("cannot be read: {}", std::generic_category().message(errno)));
    constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
    std::string start(signature.size(), '\0');
    probe.read(start.data(), std::ssize(start));
    start.resize(static_cast<std::size_t>(probe.gcount()));
    if (probe.bad() || !signature.starts_with(start)) refuse("is not a muwarp checkpoint");
    if (start != signature) refuse("is truncated");
    try {
        file_.emplace(hdf5::open_file(path_));
        check_format();
        read_index();
    } catch (const hdf5::Error& error) {
        const std::string_view cause = error.what();
        refuse(cause.starts_with("truncated") ? "is truncated" : fmt::format("is corrupt: {}", cause));
    }
}

void CheckpointReader::check_format() const {
    const auto format = file_->text("format");
    if (format == "muwarp-results") refuse("is a results file, not a checkpoint");
    const auto version = file_->count("format_version");
    if (format != checkpoint_format || !version) refuse("is not a muwarp checkpoint");
    if (*version > checkpoint_version) {
        refuse(fmt::format("has format version {}, from a newer muwarp; this one reads up to version {}",
                           *version, checkpoint_version));
    }
    if (file_->count("boost_archive_version") > archive_version())
        refuse("was written with a newer Boost.Serialization than this program has");
}

void CheckpointReader::read_index() {
    bytes_.emplace(hdf5::Array::open(*file_, "bytes", {}));
    const hdf5::Array index = hdf5::Array::open(*file_, "blocks", BlockEntry::columns());
    if (std::max(index.size(), bytes_->size()) > file_->file_size())
        refuse("is corrupt: it claims more than it holds");
    index_.resize(index.size());
    index.read(0, index.size(), index_.data());
    if (file_->count("blocks_crc32") != checksum_of(index_))
        refuse("is corrupt: its list of blocks has a wrong checksum");
    std::uint64_t offset = 0;
    for (const BlockEntry& entry : index_) {
        if (entry.size > bytes_->size() - offset) refuse("is corrupt: it claims more than it holds");
        offsets_.push_back(std::exchange(offset, offset + entry.size));
    }
    if (const auto size = file_->count("rows_size")) {
        rows_ = Spool::Mark{*size, file_->count("rows_crc32").value_or(0)};
        written_as_ = std::filesystem::path(file_->text("written_as").value_or("")).filename();
    }
}

std::uint64_t CheckpointReader::fingerprint() const {
    return checksum_of(index_);
}

std::string CheckpointReader::header() const {
    return !index_.empty() && index_.front().section == Section::header ? block(0) : "";
}

std::vector<std::size_t> CheckpointReader::share_of(Rank rank, Rank ranks) const {
    const auto ends_part = [](const BlockEntry& entry) {
        return entry.section == Section::processes && entry.size == 0;
    };
    const auto parts = 1 + static_cast<std::uint64_t>(std::ranges::count_if(index_, ends_part));
    std::vector<std::size_t> share;
    for (std::size_t number = 0, part = 0; number < index_.size(); ++number) {
        if (ends_part(index_[number])) {
            ++part;
        } else if (index_[number].section == Section::processes && part * ranks / parts == rank) {
            share.push_back(number);
        }
    }
    return share;
}

std::vector<std::size_t> CheckpointReader::blocks_of(Section section) const {
    std::vector<std::size_t> numbers;
    for (std::size_t number = 0; number < index_.size(); ++number) {
        if (index_[number].section == section) numbers.push_back(number);
    }
    return numbers;
}

std::string CheckpointReader::block(std::size_t number) const {
    std::string bytes(index_[number].size, '\0');
    try {
        bytes_->read(offsets_[number], bytes.size(), bytes.data());
    } catch (const hdf5::Error& error) {
        refuse(fmt::format("is corrupt: {}", error.what()));
    }
    if (checksum(bytes_of(bytes)) != index_[number].crc32)
        refuse(fmt::format("is corrupt: block {} has a wrong checksum", number));
    return bytes;
}

void CheckpointReader::read_own_rows(std::uint64_t size, const Spool::Visit& visit) const {
    for (const std::size_t number : blocks_of(Section::rows)) {
        if (size == 0) return;
        const std::string rows = block(number).substr(0, size);
        visit(bytes_of(rows));
        size -= rows.size();
    }
}

// A run's later rows only add to its earlier ones. So a copy of one of its checkpoints also finds its rows in
// the run's file of rows, or in its last checkpoint.
void CheckpointReader::for_each_row_block(const Spool::Visit& visit) const {
    if (!rows_) {
        read_own_rows(UINT64_MAX, visit);
        return;
    }
    const auto taken_from = [&](const auto& read) {
        Spool::Mark found;
        read([&](Bytes rows) { found.add(rows); });
        if (found == *rows_) read(visit);
        return found == *rows_;
    };
    const std::filesystem::path original = beside(path_, "").replace_filename(written_as_);
    for (const auto& spool : {Spool::path_for(path_), Spool::path_for(original)}) {
        if (taken_from([&](const Spool::Visit& take) { Spool::read(spool, rows_->size, take); })) return;
    }
    if (const auto last = CheckpointReader::if_readable(original);
        last && taken_from([&](const Spool::Visit& take) { last->read_own_rows(rows_->size, take); }))
        return;
    refuse(fmt::format("keeps its rows in '{}', which is missing, damaged or of another run",
                       Spool::path_for(original).string()));
}

std::optional<CheckpointReader> CheckpointReader::if_readable(std::string path) try {
    return CheckpointReader(std::move(path));
} catch (const InputError&) {
    return std::nullopt;
}

void CheckpointReader::refuse(std::string_view why) const {
    throw InputError(fmt::format("--resume: '{}' {}", path_, why));
}

}  // namespace muwarp::detail
