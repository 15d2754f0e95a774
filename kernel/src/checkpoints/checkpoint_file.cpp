#include "checkpoints/checkpoint_file.hpp"

#include <zlib.h>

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
constexpr std::uint64_t checkpoint_version = 1;

std::uint64_t archive_version() {
    return boost::archive::BOOST_ARCHIVE_VERSION();
}

std::uint64_t checksum(Bytes bytes) {
    return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::uint64_t checksum(const std::vector<BlockEntry>& index) {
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

CheckpointWriter::CheckpointWriter(const std::string& path) : draft_(path, "--checkpoint") {
    attempt([this] {
        file_.emplace(hdf5::create_file(draft_.path()));
        file_->set("format", checkpoint_format);
        file_->set("format_version", checkpoint_version);
        file_->set("program_version", MUWARP_VERSION);
        file_->set("boost_archive_version", archive_version());
        bytes_.emplace(hdf5::Array::create(*file_, "bytes", {}));
    });
}

void CheckpointWriter::add(Section section, Bytes block) {
    attempt([&] { bytes_->append(block.data(), block.size()); });
    index_.push_back({section, block.size(), checksum(block)});
}

void CheckpointWriter::publish() {
    attempt([this] {
        bytes_->close();
        hdf5::Array index = hdf5::Array::create(*file_, "blocks", BlockEntry::columns());
        index.append(index_.data(), index_.size());
        index.close();
        file_->set("blocks_crc32", checksum(index_));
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
        bytes_.emplace(hdf5::Array::open(*file_, "bytes", {}));
        const hdf5::Array index = hdf5::Array::open(*file_, "blocks", BlockEntry::columns());
        if (std::max(index.size(), bytes_->size()) > std::filesystem::file_size(path_))
            refuse("is corrupt: it claims more than it holds");
        index_.resize(index.size());
        index.read(0, index.size(), index_.data());
        if (file_->count("blocks_crc32") != checksum(index_))
            refuse("is corrupt: its list of blocks has a wrong checksum");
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

std::optional<std::string> CheckpointReader::next(Section section) {
    if (next_ == index_.size() || index_[next_].section != section) return std::nullopt;
    const BlockEntry& entry = index_[next_++];
    if (entry.size > bytes_->size() - offset_) refuse("is corrupt: it claims more than it holds");
    std::string block(entry.size, '\0');
    try {
        bytes_->read(std::exchange(offset_, offset_ + entry.size), entry.size, block.data());
    } catch (const hdf5::Error& error) {
        refuse(fmt::format("is corrupt: {}", error.what()));
    }
    if (checksum(bytes_of(block)) != entry.crc32)
        refuse(fmt::format("is corrupt: block {} has a wrong checksum", next_ - 1));
    return block;
}

void CheckpointReader::refuse(std::string_view why) const {
    throw InputError(fmt::format("--resume: '{}' {}", path_, why));
}

}  // namespace muwarp::detail
