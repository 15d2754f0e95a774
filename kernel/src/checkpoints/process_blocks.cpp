#include "checkpoints/process_blocks.hpp"

#include <fcntl.h>

#include <algorithm>
#include <exception>
#include <numeric>
#include <random>
#include <utility>

#include <fmt/core.h>

#include "engine/collectives.hpp"
#include "engine/packing.hpp"

namespace muwarp::detail {
namespace {

/// Carries every rank's records to rank 0's file. A rank whose buffer is full starts a turn, which the
/// others join when theirs are, or when they are done. An error is held until all are done, so that no
/// rank is left waiting.
class BlockStream {
public:
    BlockStream(World& world, CheckpointWriter* writer)
        : world_(world),
          writer_(writer),
          block_bytes_(std::max<std::size_t>((std::size_t{4} << 20) / world.ranks(), 1U << 16)) {}

    Buffer& next_record() {
        if (records_.size() >= block_bytes_) turn(true);
        return records_;
    }

    template <class Work>
    void attempt(const Work& work) {
        try {
            if (!error_) work();
        } catch (const std::exception&) {
            error_ = std::current_exception();
        }
    }

    void finish() {
        while (turn(false)) {
        }
        together(world_, [this] {
            if (error_) std::rethrow_exception(error_);
        });
    }

private:
    bool turn(bool more) {
        for (const std::string& block : gather(world_, text_of(records_.bytes()))) {
            if (!block.empty()) attempt([&] { writer_->add(Section::processes, bytes_of(block)); });
        }
        records_.clear();
        return any_rank(world_, more);
    }

    World& world_;
    CheckpointWriter* writer_;
    std::size_t block_bytes_;
    Buffer records_;
    std::exception_ptr error_;
};

void for_each_own_block(Kernel& kernel, const std::function<void(Bytes)>& visit) {
    constexpr std::size_t block_bytes = 1U << 20;
    Buffer records;
    for (const auto& worker : kernel.workers()) {
        pack_all(worker->site(), [&](Address /*address*/) -> Buffer& {
            if (records.size() < block_bytes) return records;
            visit(records.bytes());
            records.clear();
            return records;
        });
    }
    if (!records.empty()) visit(records.bytes());
}

}  // namespace

void stream_processes(Kernel& kernel, CheckpointWriter* writer) {
    BlockStream stream(kernel.world(), writer);
    for (const auto& worker : kernel.workers()) {
        stream.attempt([&] {
            pack_all(worker->site(), [&](Address /*address*/) -> Buffer& { return stream.next_record(); });
        });
    }
    stream.finish();
}

// It asks anew for each draft, since a node may still know that name as the last checkpoint's.
std::optional<OwnParts> OwnParts::in(Kernel& kernel, const Draft* draft) {
    World& world = kernel.world();
    if (world.ranks() == 1) return std::nullopt;
    struct Probe {
        std::string path;
        std::string token;
    } probe;
    on_rank_zero(world, [&] {
        if (!std::filesystem::is_regular_file(draft->path())) return;
        std::random_device chance;
        probe = {std::filesystem::absolute(draft->path()), fmt::format("{:08x}{:08x}", chance(), chance())};
        const Descriptor file(draft->path(), O_WRONLY);
        if (!file || !file.write_at(0, bytes_of(probe.token))) draft->fail();
    });
    probe.path = world.broadcast(probe.path);
    probe.token = world.broadcast(probe.token);
    Descriptor seen(probe.path, O_RDWR);
    std::string found(probe.token.size(), '\0');
    if (any_rank(world, !seen || !seen.read_at(0, found) || found != probe.token)) return std::nullopt;
    return OwnParts(kernel, std::move(probe.path), std::move(seen));
}

// Packing twice is what keeps a part out of memory.
OwnParts::OwnParts(Kernel& kernel, std::string path, Descriptor seen)
    : kernel_(kernel), path_(std::move(path)), seen_(std::move(seen)) {
    std::uint64_t own = 0;
    together(kernel.world(), [&] { for_each_own_block(kernel, [&](Bytes block) { own += block.size(); }); });
    sizes_ = all_gather(kernel.world(), own);
}

std::uint64_t OwnParts::size() const {
    return std::accumulate(sizes_.begin(), sizes_.end(), std::uint64_t{0});
}

void OwnParts::write(CheckpointWriter* writer) const {
    World& world = kernel_.world();
    std::uint64_t offset = 0;
    on_rank_zero(world, [&] { offset = writer->offset(); });
    offset = std::accumulate(sizes_.begin(), sizes_.begin() + world.rank(), broadcast(world, offset));

    std::vector<BlockEntry> index;
    if (world.rank() > 0) index.push_back({Section::processes, 0, 0});
    together(world, [&] {
        const auto require = [&](bool holds, std::string_view cause = {}) {
            if (!holds) fail_to_write("--checkpoint", kernel_.model().options().checkpoint, cause);
        };
        constexpr std::string_view uneven = "a 'serialize' writes more at one time than at another";
        // Opened anew, so that a network file system drops what it has cached, and writes back only our part.
        const Descriptor file(path_, O_WRONLY);
        require(static_cast<bool>(file));
        require(file.is_at(path_) && seen_.is_at(path_), "its draft or its folder has been removed");
        const std::uint64_t end = offset + sizes_[world.rank()];
        for_each_own_block(kernel_, [&](Bytes block) {
            require(block.size() <= end - offset, uneven);
            require(file.write_at(std::exchange(offset, offset + block.size()), block));
            index.push_back({Section::processes, block.size(), checksum(block)});
        });
        require(offset == end, uneven);
        require(file.sync());
    });
    for (const BlockEntry& entry : gather_items(world, std::move(index))) writer->note_written(entry);
}

}  // namespace muwarp::detail
