#include "files/spool.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <string>

#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

constexpr std::string_view spool_signature = "muwarp-rows\n";
constexpr std::uint64_t spool_block_bytes = 1U << 20;

bool is_spool(const Descriptor& file) {
    std::string start(spool_signature.size(), '\0');
    return file.read_at(0, start) && start == spool_signature;
}

/// Returns how many bytes of records it has read.
std::uint64_t read_spooled(const Descriptor& file, std::uint64_t most, const Spool::Visit& visit) {
    const std::uint64_t file_size = file.size();
    std::uint64_t total = 0;
    std::string block;
    for (std::uint64_t offset = spool_signature.size(); total < most;) {
        std::array<char, sizeof(std::uint64_t)> head{};
        if (!file.read_at(offset, head) || std::bit_cast<std::uint64_t>(head) > file_size) break;
        block.resize(std::bit_cast<std::uint64_t>(head));
        if (!file.read_at(offset + head.size(), block)) break;
        offset += head.size() + block.size();
        // A resumed run has the same records in other blocks.
        block.resize(std::min<std::uint64_t>(block.size(), most - total));
        visit(bytes_of(block));
        total += block.size();
    }
    return total;
}

}  // namespace

std::uint64_t checksum(Bytes bytes, std::uint64_t of_those_before) {
    if (bytes.empty()) return of_those_before;
    return crc32_z(of_those_before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::filesystem::path Spool::path_for(const std::filesystem::path& checkpoint) {
    return beside(checkpoint, ".rows");
}

Buffer& Spool::next_record() {
    if (size() < stores_at_ + spool_block_bytes) return latest_;
    stores_at_ = size();
    try {
        store();
    } catch (const RunError&) {
        return latest_;  // the next checkpoint tries again, and tells why it cannot
    }
    return latest_;
}

void Spool::store() {
    if (!file_) {
        Descriptor file(draft_.emplace(path_, "--checkpoint").path(), O_RDWR);
        if (!file || !file.write_at(0, bytes_of(spool_signature))) draft_->fail();
        file_ = std::move(file);
        file_size_ = spool_signature.size();
    }
    if (latest_.empty()) return;
    const std::uint64_t size = latest_.size();
    if (!file_.write_at(file_size_, std::as_bytes(std::span(&size, 1))) ||
        !file_.write_at(file_size_ + sizeof size, latest_.bytes()))
        fail_to_write("--checkpoint", path_);
    file_size_ += sizeof size + size;
    stored_.add(latest_.bytes());
    stores_at_ = stored_.size;
    latest_.clear();
}

void Spool::for_each_block(const Visit& visit) const {
    if (read_spooled(file_, stored_.size, visit) != stored_.size)
        fail_to_write("--checkpoint", path_, "the rows so far cannot be read back");
    if (!latest_.empty()) visit(latest_.bytes());
}

std::optional<Spool::Mark> Spool::publish() {
    store();
    if (!file_.is_at(draft_ ? draft_->path() : path_)) return std::nullopt;
    if (!file_.sync()) fail_to_write("--checkpoint", path_);
    if (draft_) draft_->publish();
    draft_.reset();
    return stored_;
}

void Spool::withdraw() {
    draft_.reset();
    if (is_spool(Descriptor(path_, O_RDONLY))) unlink(path_.c_str());
}

void Spool::read(const std::filesystem::path& path, std::uint64_t size, const Visit& visit) {
    if (const Descriptor file(path, O_RDONLY); is_spool(file)) read_spooled(file, size, visit);
}

}  // namespace muwarp::detail
