#include "checkpoints/resumption.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "cloning/branching.hpp"
#include "engine/collectives.hpp"
#include "engine/packing.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

/// A file whose checksums hold can still disagree with a changed `serialize`, or come from elsewhere.
template <class Read>
auto decoding(const std::string& path, const Read& read) {
    try {
        return read();
    } catch (const InputError&) {
        throw;
    } catch (const RunError&) {
        throw;
    } catch (const std::exception& error) {
        throw InputError(
            fmt::format("--resume: '{}' holds what this program cannot read: {}", path, error.what()));
    }
}

void require_same_model(const std::string& path, const std::vector<std::string>& stored,
                        const std::vector<std::string>& own) {
    const auto [theirs, ours] = std::ranges::mismatch(stored, own);
    if (theirs == stored.end() && ours == own.end()) return;
    throw InputError(
        fmt::format("--resume: '{}' is of another model: it has '{}' where this program has '{}'", path,
                    theirs == stored.end() ? "nothing" : *theirs, ours == own.end() ? "nothing" : *ours));
}

}  // namespace

Resumption::Resumption(std::string path, World& world) : path_(std::move(path)) {
    std::string text;
    on_rank_zero(world, [&] { text = reader_.emplace(path_).header(); });
    text = broadcast(world, text);
    header_ = decoding(path_, [&] { return CheckpointHeader::from_json(text); });
}

Options Resumption::settle(Options options) const {
    if (header_.time_digits != options.time_digits) {
        throw InputError(fmt::format("--resume: '{}' is of another model: its times have {} digits, not {}",
                                     options.resume, header_.time_digits, options.time_digits));
    }
    if (options.trace && !header_.trace)
        throw InputError(
            fmt::format("--trace: the run in '{}' was not traced from its start", options.resume));
    const Key cut = header_.position.cut;
    const Ticks first_unrun =
        cut == Key::never() ? header_.position.last_event + 1 : cut.time + (cut.depth() > 0 ? 1 : 0);
    const Time reached = Time::from_ticks(static_cast<std::int64_t>(first_unrun), header_.time_digits);
    if (options.warm_up == Time{}) options.warm_up = header_.warm_up;
    if (options.warm_up != header_.warm_up && options.warm_up < reached) {
        throw InputError(fmt::format(
            "--warm-up: {} is before {}, which the run in '{}' has reached with a warm-up of {}",
            to_string(options.warm_up), to_string(reached), options.resume, to_string(header_.warm_up)));
    }
    if (options.end < reached) {
        throw InputError(fmt::format("--end: {} is before {}, which the run in '{}' has reached",
                                     to_string(options.end), to_string(reached), options.resume));
    }
    if (options.ties == Ties::random && header_.ties != Ties::random)
        throw InputError(
            fmt::format("--ties: 'random' contradicts '{}', which was run with 'sender'", options.resume));
    options.ties = header_.ties;
    options.seed = header_.seed;
    options.trace = header_.trace;
    return options;
}

// What concerns one process is in one part, and so comes from one rank, in order.
std::uint64_t Resumption::read_processes(Kernel& kernel) {
    World& world = kernel.world();
    const std::uint64_t fingerprint = broadcast(world, reader_ ? reader_->fingerprint() : 0);
    if (world.rank() != 0) {
        if (auto own = CheckpointReader::if_readable(path_)) reader_.emplace(std::move(*own));
    }
    const Rank readers =
        any_rank(world, !reader_ || reader_->fingerprint() != fingerprint) ? 1 : world.ranks();
    const std::vector<std::size_t> share =
        world.rank() < readers ? reader_->share_of(world.rank(), readers) : std::vector<std::size_t>{};

    std::uint64_t processes = 0;
    for (std::size_t next = 0; any_rank(world, next < share.size()); ++next) {
        std::vector<std::string> to_each(world.ranks());
        together(world, [&] {
            if (next >= share.size()) return;
            const std::string block = reader_->block(share[next]);
            to_each = decoding(path_, [&] { return records_by_rank(kernel, bytes_of(block)); });
        });
        const std::vector<std::string> arrived = exchange_in_slices(world, {to_each.begin(), to_each.end()});
        together(world, [&] {
            for (const std::string& records : arrived)
                processes += decoding(path_, [&] { return unpack(kernel, bytes_of(records)); });
        });
    }
    return processes;
}

void Resumption::read_statistics(Kernel& kernel) {
    World& world = kernel.world();
    const std::vector<std::size_t> numbers = broadcast(
        world, world.rank() == 0 ? reader_->blocks_of(Section::statistics) : std::vector<std::size_t>{});
    for (const std::size_t number : numbers) {
        std::string block;
        on_rank_zero(world, [&] { block = reader_->block(number); });
        block = world.broadcast(block);
        together(world, [&] {
            decoding(path_, [&] { kernel.statistics().read(bytes_of(block), number == numbers.front()); });
        });
    }
    if (kernel.model().options().warm_up != header_.warm_up) kernel.statistics().forget();
}

void Resumption::restore(Kernel& kernel, Recorder& recorder) {
    World& world = kernel.world();
    require_same_model(path_, header_.model, describe_model(kernel.model()));
    require_packable(kernel.model(), "--resume");
    for (const auto& worker : kernel.workers()) worker->site().arrange();
    Position& position = kernel.position() = header_.position;
    refresh_families(kernel);

    const std::vector<std::uint64_t> counts = all_gather(world, read_processes(kernel));
    on_rank_zero(world, [&] {
        if (std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}) != kernel.model().address_count())
            reader_->refuse("is corrupt: it lacks processes");
        reader_->for_each_row_block([&](Bytes block) { decoding(path_, [&] { recorder.replay(block); }); });
    });
    read_statistics(kernel);
    // A run that had no end, and ran dry, stands at whatever end it is given now.
    const Ticks end = kernel.model().ticks(kernel.model().options().end, "--end");
    if (position.cut == Key::never() && end <= last_tick) position.cut = {end};
    on_rank_zero(world, [&] {
        if (recorder.file() != nullptr) recorder.file()->note_resumed_at(kernel.now());
    });
}

}  // namespace muwarp::detail
