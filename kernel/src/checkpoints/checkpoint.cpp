#include "checkpoints/checkpoint.hpp"

#include <algorithm>
#include <exception>
#include <optional>
#include <utility>

#include "checkpoints/checkpoint_file.hpp"
#include "checkpoints/checkpoint_header.hpp"
#include "engine/collectives.hpp"
#include "engine/packing.hpp"
#include "muwarp/errors.hpp"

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

}  // namespace

Checkpointer::Checkpointer(Kernel& kernel, Recorder& recorder, Asked asked)
    : kernel_(kernel), recorder_(recorder), asked_(std::move(asked)) {
    require_packable(kernel.model(), "--checkpoint");
    if (const auto& every = kernel.model().options().checkpoint_every)
        every_ = kernel.model().ticks(*every, "--checkpoint-every");
}

bool Checkpointer::begin() {
    try_packing(kernel_, "--checkpoint");
    return false;
}

// A span with no event needs no checkpoint of its own.
Key Checkpointer::next_cut() {
    if (every_ > last_tick) return Key::never();
    const Ticks from = std::max(kernel_.time_of_next_event(), kernel_.position().cut.time);
    const bool in_range = from <= last_tick - every_;
    const Key next = in_range ? Key{((from / every_) + 1) * every_} : Key::never();
    // Another service's cut may lie between a span's last event and its end.
    due_ = kernel_.position().cut < due_ ? std::min(due_, next) : next;
    return due_;
}

void Checkpointer::at_cut(bool last) {
    if (take_request() || last || kernel_.position().cut >= due_) write();
}

bool Checkpointer::take_request() {
    return any_rank(kernel_.world(), asked_ && asked_(true));
}

void Checkpointer::write() {
    const Options& options = kernel_.model().options();
    std::optional<CheckpointWriter> writer;
    on_rank_zero(kernel_.world(), [&] {
        const CheckpointHeader header{recorder_.origin(), options.seed,  options.time_digits,
                                      options.end,        options.trace, describe_model(kernel_.model()),
                                      kernel_.position()};
        writer.emplace(options.checkpoint).add(Section::header, bytes_of(header.to_json()));
    });

    BlockStream stream(kernel_.world(), writer ? &*writer : nullptr);
    for (const auto& worker : kernel_.workers()) {
        stream.attempt([&] {
            pack_all(worker->site(), [&](Address /*address*/) -> Buffer& { return stream.next_record(); });
        });
    }
    stream.finish();

    on_rank_zero(kernel_.world(), [&] {
        recorder_.spool().for_each_block([&](Bytes block) { writer->add(Section::rows, block); });
        writer->publish();
    });
}

}  // namespace muwarp::detail
