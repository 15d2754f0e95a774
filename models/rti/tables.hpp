#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "muwarp/context.hpp"
#include "muwarp/regions.hpp"

/// Containers in which Context::save keeps one entry, or its absence. So the cost of undoing a change does
/// not depend on how much they hold.
namespace muwarp::rti::detail {

using Pair = std::pair<std::uint64_t, std::uint64_t>;

/// What `at` returns: it reads and writes as an optional.
template <class Container>
class Entry {
public:
    using Value = typename Container::mapped_type;

    Entry(Container& container, Pair key) : container_(&container), key_(std::move(key)) {}

    explicit operator Value() const {
        const auto* found = container_->find(key_);
        return found == nullptr ? Value{} : Value{*found};
    }
    Entry& operator=(const Value& value) {
        container_->put(key_, value);
        return *this;
    }

private:
    Container* container_;
    Pair key_;
};

/// Open addressing, since a look-up in a large table costs what it misses in the cache. Only a change in the
/// set of keys moves values.
template <class Value>
class Table {
public:
    using mapped_type = std::optional<Value>;

    Entry<Table> at(const Pair& key) { return {*this, key}; }
    [[nodiscard]] const Value* find(const Pair& key) const {
        const mapped_type& value = rows_[place(key)].value;
        return value ? &*value : nullptr;
    }
    void put(const Pair& key, const mapped_type& value) {
        const std::size_t at = place(key);
        if (!value) {
            if (rows_[at].value) erase(at);
            return;
        }
        size_ += rows_[at].value ? 0 : 1;
        rows_[at] = {key, value};
        if (4 * size_ <= 3 * rows_.size()) return;
        for (const Row& row : std::exchange(rows_, Rows(2 * rows_.size()))) {
            if (row.value) rows_[place(row.key)] = row;
        }
    }

    bool operator==(const Table& other) const {
        return size_ == other.size_ && std::ranges::all_of(rows_, [&](const Row& row) {
                   return !row.value || row.value == other.rows_[other.place(row.key)].value;
               });
    }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        std::uint64_t capacity = rows_.size();
        archive& size_& capacity;
        // Rows come in the order of their hashes, which would crowd one end of a smaller table.
        if constexpr (Archive::is_loading::value) rows_.assign(capacity, {});
        auto next = rows_.begin();
        for (std::uint64_t left = size_; left > 0; --left) {
            Row row{{}, Value{}};
            if constexpr (Archive::is_saving::value) {
                while (!next->value) ++next;
                row = *next++;
            }
            archive& row.key.first& row.key.second;
            muwarp::detail::serialize_value(archive, *row.value);
            if constexpr (Archive::is_loading::value) rows_[place(row.key)] = row;
        }
    }

private:
    // Where a row lies depends on what was there before, and on what was undone.
    friend void muwarp_fingerprint(muwarp::detail::Fingerprint& print, const Table& table) {
        Rows filled;
        std::ranges::copy_if(table.rows_, std::back_inserter(filled),
                             [](const Row& row) { return row.value.has_value(); });
        muwarp::detail::add_in_any_order(print, filled);
    }

    struct Row {
        Pair key;
        mapped_type value;
    };
    using Rows = muwarp::detail::LargeVector<Row>;

    [[nodiscard]] std::size_t wrap(std::size_t at) const { return at & (rows_.size() - 1); }
    [[nodiscard]] std::size_t home(const Pair& key) const {
        return wrap(muwarp::detail::mix(muwarp::detail::mix(key.first) + key.second));
    }
    /// Where the key is, or would go.
    [[nodiscard]] std::size_t place(const Pair& key) const {
        std::size_t at = home(key);
        while (rows_[at].value && rows_[at].key != key) at = wrap(at + 1);
        return at;
    }
    /// No gap may lie between a row and its home.
    void erase(std::size_t gap) {
        for (std::size_t at = wrap(gap + 1); rows_[at].value; at = wrap(at + 1)) {
            if (wrap(at - home(rows_[at].key)) >= wrap(at - gap)) rows_[std::exchange(gap, at)] = rows_[at];
        }
        rows_[gap].value.reset();
        --size_;
    }

    Rows rows_ = Rows(8);
    std::uint64_t size_ = 0;
};

/// An index for each class. A key is a class and an id.
struct Regions {
    using mapped_type = std::optional<Region>;

    std::vector<RegionIndex> by_class;

    Entry<Regions> at(const Pair& key) { return {*this, key}; }
    [[nodiscard]] const Region* find(const Pair& key) const { return by_class[key.first].find(key.second); }
    void put(const Pair& key, const mapped_type& region) {
        if (region) {
            by_class[key.first].insert(key.second, *region);
        } else {
            by_class[key.first].erase(key.second);
        }
    }
    bool operator==(const Regions&) const = default;
};

}  // namespace muwarp::rti::detail
