#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "muwarp/detail/large_vector.hpp"

namespace muwarp::detail {

/// A hash table with linear probing, for look-ups inside an event. An Entry has `hash()`, of which the high
/// bits count, and `is_free()`, which holds for a default one. Entries move when the table changes.
template <class Entry>
class FlatTable {
public:
    [[nodiscard]] bool empty() const { return size_ == 0; }

    /// Null if no entry with this hash matches.
    template <class Matches>
    [[gnu::always_inline]] Entry* find(std::uint64_t hash, const Matches& matches) {
        for (std::size_t index = hash >> shift_;; index = after(index)) {
            Entry& entry = entries_[index];
            if (entry.is_free()) return nullptr;
            if (matches(entry)) [[likely]] {
                return &entry;
            }
        }
    }

    Entry& insert(Entry entry) {
        // A small table stays sparse, since a collision costs a mispredicted branch.
        ++size_;
        if (size_ * (size_ < 2048 ? 8 : 2) > entries_.size()) {
            --shift_;
            for (Entry& each : std::exchange(entries_, LargeVector<Entry>(2 * entries_.size()))) {
                if (!each.is_free()) place(std::move(each));
            }
        }
        return place(std::move(entry));
    }

    Entry take(Entry& entry) {
        --size_;
        Entry taken = std::exchange(entry, {});
        auto gap = static_cast<std::size_t>(&entry - entries_.data());
        for (std::size_t index = after(gap); !entries_[index].is_free(); index = after(index)) {
            const std::size_t home = entries_[index].hash() >> shift_;
            if (((index - home) & mask()) < ((index - gap) & mask())) continue;
            entries_[std::exchange(gap, index)] = std::exchange(entries_[index], {});
        }
        return taken;
    }

    /// `visit` must leave each one's hash as it is.
    template <class Visit>
    void for_each(const Visit& visit) {
        for (Entry& entry : entries_) {
            if (!entry.is_free()) visit(entry);
        }
    }

    /// Leaves the table empty, but as large as it was: a smaller one would get them back all in one place.
    std::vector<Entry> take_all() {
        std::vector<Entry> all;
        all.reserve(std::exchange(size_, 0));
        for_each([&](Entry& entry) { all.push_back(std::exchange(entry, {})); });
        return all;
    }

private:
    [[nodiscard]] std::size_t mask() const { return SIZE_MAX >> shift_; }
    [[nodiscard]] std::size_t after(std::size_t index) const { return (index + 1) & mask(); }

    Entry& place(Entry entry) {
        std::size_t index = entry.hash() >> shift_;
        while (!entries_[index].is_free()) index = after(index);
        return entries_[index] = std::move(entry);
    }

    LargeVector<Entry> entries_ = LargeVector<Entry>(2);
    unsigned shift_ = 63;
    std::size_t size_ = 0;
};

}  // namespace muwarp::detail
