#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "muwarp/comm/layout.hpp"
#include "muwarp/detail/undo.hpp"
#include "naming/process_table.hpp"
#include "values/pool.hpp"

namespace muwarp::detail {

/// A queue whose elements keep their index, which wraps around, while it grows and its tail moves. It goes
/// round only as much of its memory as it has lately needed, or one burst would drive it out of the cache.
template <class T>
class IndexedRing {
public:
    [[nodiscard]] std::uint32_t tail() const { return tail_; }
    [[nodiscard]] std::uint32_t head() const { return head_; }
    [[nodiscard]] std::uint32_t size() const { return head_ - tail_; }
    [[nodiscard]] bool contains(std::uint32_t index) const { return index - tail_ < size(); }

    T& operator[](std::uint32_t index) { return items_[index & mask_]; }
    /// The new element holds whatever was there before.
    T& push() {
        if (size() > mask_) [[unlikely]] {
            resize(2 * size());
        }
        return (*this)[head_++];
    }
    void drop_before(std::uint32_t index) {
        peak_ = std::max(peak_, size());
        tail_ = index;
        if (head_ - lap_began_ <= mask_) return;
        if (mask_ >= least && peak_ < mask_ / 3) resize((mask_ + 1) / 2);
        lap_began_ = head_;
        peak_ = 0;
    }
    void shrink() {
        if (size() > 0) return;
        items_ = LargeVector<T>(least);
        mask_ = least - 1;
    }

private:
    static constexpr std::uint32_t least = 16;

    [[gnu::noinline]] void resize(std::uint32_t capacity) {
        if (items_.size() < capacity) items_.resize(capacity);
        // The elements fit in both rings, so none lands on another.
        for (std::uint32_t index = tail_; index != head_; ++index)
            items_[index & (capacity - 1)] = (*this)[index];
        mask_ = capacity - 1;
    }

    LargeVector<T> items_ = LargeVector<T>(least);
    std::uint32_t mask_ = least - 1;
    // Indices wrap early in every run, rather than once in a long one.
    std::uint32_t tail_ = UINT32_MAX - 40;
    std::uint32_t head_ = tail_;
    std::uint32_t lap_began_ = tail_;
    std::uint32_t peak_ = 0;
};

/// The PELs of one worker's processes: one log in the order of execution, chained per process through
/// the saved records. Safe events never enter it.
class ProcessedLog {
public:
    struct Entry {
        Event event;
        UndoList undo;
        std::uint32_t first_send = 0;
        bool undone = false;
        Record before;
    };
    struct Send {
        enum class State : std::uint8_t { sent, held, cancelled };
        Event anti_message;
        WorkerId to = 0;
        State state = State::sent;
    };

    ProcessedLog(Pool& pool, Pool& undo_pool) : pool_(pool), undo_pool_(undo_pool) {}
    ProcessedLog(const ProcessedLog&) = delete;
    ProcessedLog& operator=(const ProcessedLog&) = delete;
    ~ProcessedLog() { collect_fossils(Key::never()); }

    IndexedRing<Entry> entries;
    IndexedRing<Send> sends;

    /// Takes over the event's reference to its payload.
    Entry& append(const Event& event, Record& record) {
        const std::uint32_t index = entries.head();
        Entry& entry = entries.push();
        entry.event.assign(event);
        entry.undo = {};
        entry.first_send = sends.head();
        entry.undone = false;
        entry.before = record;
        record.last_entry = index;
        return entry;
    }

    /// The entry that `record`, as of now or as saved, points to; null once that has been collected.
    /// An old index may have come round again, but then to an entry of another process or an undone one.
    Entry* latest(const Record& record, Slot slot) {
        if (!entries.contains(record.last_entry)) return nullptr;
        Entry& entry = entries[record.last_entry];
        return entry.event.target() == slot && !entry.undone ? &entry : nullptr;
    }

    [[nodiscard]] std::uint32_t end_of_sends(std::uint32_t index) {
        return index + 1 == entries.head() ? sends.head() : entries[index + 1].first_send;
    }

    /// Moves the tail up to the first entry that is not below `horizon`.
    void collect_fossils(const Key& horizon);

private:
    Pool& pool_;
    Pool& undo_pool_;
};

}  // namespace muwarp::detail
