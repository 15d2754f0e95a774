#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <utility>
#include <vector>

#include "naming/model.hpp"
#include "naming/named_streams.hpp"
#include "naming/placement.hpp"
#include "values/pool.hpp"

namespace muwarp::detail {

/// How the StateSaver can rebuild a state: from a snapshot, and the first of the calls that it lists.
struct Trail {
    /// Zero for none.
    std::uint32_t snapshot = 0;
    std::uint32_t calls = 0;
};

/// Whether the event at `key` counts as tied, after one with this time and these 16 bits of its rank. From a
/// depth of 128 on none does, since those bits are then negative or too small. It has no branch: ties are
/// hard to predict.
inline bool is_tie(Ticks time, std::int64_t rank, const Key& key) {
    return ((key.time ^ time) | (key.rank() ^ static_cast<std::uint64_t>(rank))) == 0;
}

/// What the kernel holds for one process, in one cache line. A rollback restores all of it.
struct Record {
    static constexpr Address no_address = TieOrder::reflector;
    static constexpr std::int16_t no_rank = -1;

    std::uint64_t random = 0;
    /// A hash of the keys of its events so far.
    std::uint64_t history = 0;
    /// Of its last event, for `is_tie`. No tie spans a cut, so it is not packed.
    std::int64_t rank : 16 = no_rank;
    std::uint64_t events : 48 = 0;
    /// The time of its last event.
    Ticks time = 0;
    std::uint32_t sequence = 0;
    /// Its latest entry in the processed log, if that is still there.
    std::uint32_t last_entry = 0;
    Address address = no_address;
    std::uint32_t group = Model::retired_group;
    /// The state itself if its group is `in_record`, and otherwise a pointer to it and a Trail.
    alignas(void*) std::array<std::byte, 16> state{};

    [[nodiscard]] bool ties_with(const Key& key) const { return is_tie(time, rank, key); }
    void* state_of(const Group& as) { return as.in_record ? state.data() : from_bytes<void*>(state.data()); }
    [[nodiscard]] Trail trail() const { return from_bytes<Trail>(state.data() + sizeof(void*)); }
    void set_trail(Trail trail) { std::memcpy(state.data() + sizeof(void*), &trail, sizeof trail); }
};
static_assert(sizeof(Record) == 64);

/// A record outside the table, for some clones of a process that is in it.
struct SplitRecord : Record {
    OwnStreams streams;
};

/// One worker's processes.
class ProcessTable {
public:
    ProcessTable(const Model& model, Pool& pool) : model_(model), pool_(pool) {}
    ProcessTable(const ProcessTable&) = delete;
    ProcessTable& operator=(const ProcessTable&) = delete;
    ~ProcessTable();

    /// Makes at least this many slots. The first holds the reflector, and new ones are empty.
    void grow(Slot slots);
    /// Puts a process in an empty slot, with a state that `construct` builds, or else as it was declared.
    Record& create(Slot slot, Address address, const std::function<void(void*)>& construct = nullptr);
    void remove(Slot slot);
    /// Gives up all records, and with them their states. It keeps the reflector, whose slot comes out empty.
    LargeVector<Record> take_all();
    /// Gives up the named streams, by slot. Slots past the end have none.
    std::vector<OwnStreams> take_streams() { return std::exchange(streams_, {}); }
    /// These are for a record outside the table, of a process that is in it.
    [[nodiscard]] Record make(Address address, const std::function<void(void*)>& construct);
    [[nodiscard]] Record copy_of(Record& record);
    void destroy(Record& record);

    [[nodiscard]] Slot size() const { return static_cast<Slot>(records_.size()); }
    Record& operator[](Slot slot) { return records_[slot]; }

    /// `record` is the one in `slot`, or a SplitRecord of it.
    OwnStreams& streams_of(Slot slot, Record& record);
    /// The same, but null if it has none.
    [[nodiscard]] NamedStreams* find_streams(Slot slot, const Record& record) const {
        if (&record != &records_[slot]) return static_cast<const SplitRecord&>(record).streams.get();
        return slot < streams_.size() ? streams_[slot].get() : nullptr;
    }

    /// The group that a process was declared in, even if it has retired. Null for an empty slot.
    [[nodiscard]] const Group* declared_group(const Record& record) const;

private:
    void build(Record& record, std::uint32_t group_index, const std::function<void(void*)>& construct);

    const Model& model_;
    Pool& pool_;
    LargeVector<Record> records_;
    /// Empty until a process opens a named stream.
    std::vector<OwnStreams> streams_;
};

}  // namespace muwarp::detail
