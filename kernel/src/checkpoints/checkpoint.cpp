#include "persistence/checkpoint.hpp"

#include <algorithm>
#include <exception>
#include <numeric>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include "cloning/branching.hpp"
#include "core/collectives.hpp"
#include "muwarp/errors.hpp"
#include "persistence/checkpoint_file.hpp"
#include "persistence/packing.hpp"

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

class Checkpointer final : public CutService {
public:
    explicit Checkpointer(Kernel& kernel) : kernel_(kernel) {
        require_packable(kernel.model, "--checkpoint");
        if (const auto& every = kernel.model.options().checkpoint_every)
            every_ = kernel.model.ticks(*every, "--checkpoint-every");
    }

    // A span with no event needs no checkpoint of its own.
    Key next_cut() override {
        if (!std::exchange(started_, true)) try_packing(kernel_, "--checkpoint");
        if (every_ > last_tick) return Key::never();
        const Ticks from = std::max(kernel_.time_of_next_event(), kernel_.position().cut.time);
        const bool in_range = from <= last_tick - every_;
        const Key next = in_range ? Key{((from / every_) + 1) * every_} : Key::never();
        // Another service's cut may lie between a span's last event and its end.
        due_ = kernel_.position().cut < due_ ? std::min(due_, next) : next;
        return due_;
    }

    [[nodiscard]] bool wants_cut(const Site& /*site*/) const override { return asked(false); }

    void at_cut(bool last) override {
        const bool was_asked = any_rank(kernel_.world(), asked(true));
        if (was_asked || last || kernel_.position().cut >= due_) write_checkpoint(kernel_);
    }

private:
    [[nodiscard]] bool asked(bool clear) const {
        return kernel_.wants_checkpoint && kernel_.wants_checkpoint(clear);
    }

    Kernel& kernel_;
    Ticks every_ = Key::never().time;
    Key due_ = Key::never();
    bool started_ = false;
};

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

CheckpointHeader share_header(const std::string& path, World& world,
                              std::optional<CheckpointReader>& reader) {
    std::string text;
    on_rank_zero(world, [&] { text = reader.emplace(path).next(Section::header).value_or(""); });
    text = broadcast(world, text);
    return decoding(path, [&] { return CheckpointHeader::from_json(text); });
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

void write_checkpoint(Kernel& kernel) {
    const Options& options = kernel.model.options();
    std::optional<CheckpointWriter> writer;
    on_rank_zero(kernel.world(), [&] {
        const CheckpointHeader header{kernel.origin,    options.seed,  options.time_digits,
                                      options.end,      options.trace, describe_model(kernel.model),
                                      kernel.position()};
        writer.emplace(options.checkpoint).add(Section::header, bytes_of(header.to_json()));
    });

    BlockStream stream(kernel.world(), writer ? &*writer : nullptr);
    for (const auto& worker : kernel.workers()) {
        stream.attempt([&] {
            pack_all(worker->site(), [&](Address /*address*/) -> Buffer& { return stream.next_record(); });
        });
    }
    stream.finish();

    on_rank_zero(kernel.world(), [&] {
        kernel.recorder.spool().for_each_block([&](Bytes block) { writer->add(Section::rows, block); });
        writer->publish();
    });
}

std::unique_ptr<CutService> make_checkpointer(Kernel& kernel) {
    return std::make_unique<Checkpointer>(kernel);
}

CheckpointHeader read_checkpoint_header(const std::string& path, World& world) {
    std::optional<CheckpointReader> reader;
    return share_header(path, world, reader);
}

Options with_resumed_settings(Options options, World& world) {
    if (options.resume.empty()) return options;
    const CheckpointHeader header = read_checkpoint_header(options.resume, world);
    if (header.time_digits != options.time_digits) {
        throw InputError(fmt::format("--resume: '{}' is of another model: its times have {} digits, not {}",
                                     options.resume, header.time_digits, options.time_digits));
    }
    if (options.trace && !header.trace)
        throw InputError(
            fmt::format("--trace: the run in '{}' was not traced from its start", options.resume));
    const Key cut = header.position.cut;
    const Ticks first_unrun =
        cut == Key::never() ? header.position.last_event + 1 : cut.time + (cut.depth() > 0 ? 1 : 0);
    if (const Time reached = Time::from_ticks(static_cast<std::int64_t>(first_unrun), header.time_digits);
        options.end < reached) {
        throw InputError(fmt::format("--end: {} is before {}, which the run in '{}' has reached",
                                     to_string(options.end), to_string(reached), options.resume));
    }
    options.seed = header.seed;
    options.trace = header.trace;
    return options;
}

void restore_checkpoint(Kernel& kernel) {
    World& world = kernel.world();
    const std::string& path = kernel.model.options().resume;
    std::optional<CheckpointReader> reader;
    const CheckpointHeader header = share_header(path, world, reader);
    require_same_model(path, header.model, describe_model(kernel.model));
    require_packable(kernel.model, "--resume");
    for (const auto& worker : kernel.workers()) worker->site().arrange();
    Position& position = kernel.position() = header.position;
    refresh_families(kernel);

    std::uint64_t processes = 0;
    for (;;) {
        std::optional<std::string> block;
        std::vector<std::string> to_each(world.ranks());
        on_rank_zero(world, [&] {
            block = reader->next(Section::processes);
            if (block) to_each = decoding(path, [&] { return records_by_rank(kernel, bytes_of(*block)); });
        });
        if (!any_rank(world, block.has_value())) break;
        const std::string records = std::move(world.exchange(std::move(to_each)).front());
        together(world,
                 [&] { processes += decoding(path, [&] { return unpack(kernel, bytes_of(records)); }); });
    }

    const std::vector<std::uint64_t> counts = all_gather(world, processes);
    on_rank_zero(world, [&] {
        if (std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}) != kernel.model.address_count())
            reader->refuse("is corrupt: it lacks processes");
        while (const auto block = reader->next(Section::rows))
            decoding(path, [&] { kernel.recorder.replay(bytes_of(*block)); });
    });
    // A run that had no end, and ran dry, stands at whatever end it is given now.
    const Ticks end = kernel.model.ticks(kernel.model.options().end, "--end");
    if (position.cut == Key::never() && end <= last_tick) position.cut = {end};
}

}  // namespace muwarp::detail
