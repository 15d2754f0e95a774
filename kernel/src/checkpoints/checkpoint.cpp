#include "checkpoints/checkpoint.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "checkpoints/checkpoint_header.hpp"
#include "checkpoints/process_blocks.hpp"
#include "engine/collectives.hpp"
#include "engine/inspection.hpp"
#include "engine/packing.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {

Checkpointer::Checkpointer(Kernel& kernel, Recorder& recorder, Asked asked)
    : kernel_(kernel), options_(kernel.model().options()), recorder_(recorder), asked_(std::move(asked)) {
    require_packable(kernel.model(), "--checkpoint");
    if (options_.checkpoint_every)
        every_ = kernel.model().ticks(*options_.checkpoint_every, "--checkpoint-every");
    on_rank_zero(kernel.world(), [&] { claim_.emplace(options_.checkpoint, "--checkpoint"); });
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
    if (!last) {
        if (!heed_request() && kernel_.position().cut >= due_) write_or_warn(false);
        return;
    }
    write();
    if (kernel_.world().rank() == 0) recorder_.spool().withdraw();
    claim_.reset();
}

bool Checkpointer::heed_request() {
    const bool asked = any_rank(kernel_.world(), asked_ && asked_(true));
    if (asked) write_or_warn(true);
    return asked;
}

void Checkpointer::write_or_warn(bool whole) try { write(whole); } catch (const RunError& error) {
    if (std::exchange(trouble_, error.what()) == error.what() || kernel_.world().rank() != 0) return;
    fmt::print(stderr,
               "warning: {}. The run goes on from time {}, and an earlier checkpoint stays as it is\n",
               trouble_, to_string(kernel_.now()));
}

// Few rows cost little to copy. And until this run has written a checkpoint, an earlier run's may need the
// file of rows that is there.
std::optional<Spool::Mark> Checkpointer::rows_apart(std::uint64_t other_bytes) const {
    Spool& spool = recorder_.spool();
    return has_written_ && spool.size() > other_bytes / 8 ? spool.publish() : std::nullopt;
}

void Checkpointer::write(bool whole) {
    World& world = kernel_.world();
    gather_ties(kernel_);
    std::optional<Draft> draft;
    std::string header;
    on_rank_zero(world, [&] {
        if (claim_) claim_->renew();
        draft.emplace(options_.checkpoint, "--checkpoint");
        header = CheckpointHeader{recorder_.origin(),
                                  options_.seed,
                                  options_.time_digits,
                                  options_.end,
                                  options_.trace,
                                  options_.warm_up,
                                  describe_model(kernel_.model()),
                                  kernel_.position(),
                                  options_.ties}
                     .to_json();
    });
    const std::optional<OwnParts> parts = OwnParts::in(kernel_, draft ? &*draft : nullptr);
    const std::vector<std::string> statistics = kernel_.statistics().write();

    std::optional<CheckpointWriter> writer;
    std::optional<Spool::Mark> rows;
    on_rank_zero(world, [&] {
        std::optional<std::uint64_t> size;
        if (parts) {
            if (!whole) rows = rows_apart(parts->size());
            size = header.size() + parts->size() + (rows ? 0 : recorder_.spool().size());
            for (const std::string& block : statistics) *size += block.size();
        }
        writer.emplace(*draft, size).add(Section::header, bytes_of(header));
        for (const std::string& block : statistics) writer->add(Section::statistics, bytes_of(block));
    });
    CheckpointWriter* const file = writer ? &*writer : nullptr;
    parts ? parts->write(file) : stream_processes(kernel_, file);

    on_rank_zero(world, [&] {
        if (!parts && !whole) rows = rows_apart(file->size());
        if (rows) {
            file->refer_to(*rows, options_.checkpoint);
        } else {
            recorder_.spool().for_each_block([&](Bytes block) { file->add(Section::rows, block); });
        }
        file->publish();
    });
    has_written_ = true;
    trouble_.clear();
}

}  // namespace muwarp::detail
