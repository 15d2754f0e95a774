#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>

#include "muwarp/comm/layout.hpp"
#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

/// Bounds the output that one worker has on its way to the merger, or waiting in it. The rest stays in the
/// worker's commit queue, which holds back the bound of what is merged. A worker sends in event order, so all
/// that the one furthest behind has sent is below that bound, and it can always go on.
class OutputCredit {
public:
    explicit OutputCredit(WorkerId workers) : most_(std::max(merger_bytes / workers, least_bytes)) {}

    /// The output of one key is merged all at once, so it is never parted.
    [[nodiscard]] bool admits(const Key& key) const {
        return bytes_ < (leads_ ? std::max(most_, merger_bytes / 2) : most_) || key <= sent_.back().key;
    }

    /// No other worker has output among its next, so that is merged as soon as it arrives.
    void set_leading(bool leads) { leads_ = leads; }

    /// Roughly what waits in the commit queue, if nothing has been rolled back since the phase began.
    [[nodiscard]] std::size_t waiting_bytes() const { return waiting_; }
    void note_made(std::size_t bytes) { waiting_ += bytes; }
    void begin_phase() {
        note_merged_before(Key::never());
        waiting_ = 0;
    }

    void note_sent(const Key& key, std::size_t bytes) {
        sent_.push_back({key, bytes});
        bytes_ += bytes;
        waiting_ -= bytes;
    }
    void note_merged_before(const Key& key) {
        for (; !sent_.empty() && sent_.front().key < key; sent_.pop_front()) bytes_ -= sent_.front().bytes;
    }

private:
    static constexpr std::size_t merger_bytes = std::size_t{4} << 20;
    static constexpr std::size_t least_bytes = std::size_t{1} << 14;

    struct Sent {
        Key key;
        std::size_t bytes;
    };

    std::size_t most_;
    std::size_t bytes_ = 0;
    std::size_t waiting_ = 0;
    bool leads_ = false;
    std::deque<Sent> sent_;
};

}  // namespace muwarp::detail
