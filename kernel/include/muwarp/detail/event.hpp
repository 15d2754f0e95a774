#pragma once

#include <compare>
#include <cstdint>

namespace muwarp::detail {

using Ticks = std::uint64_t;
inline constexpr Ticks last_tick = INT64_MAX - 1;

/// Names a process that the scheduler knows, wherever it is placed.
using Address = std::uint32_t;
/// A process's index on its worker.
using Slot = std::uint32_t;

/// A bit for each live clone. Until the simulation branches, the original has the first.
using CloneSet = std::uint64_t;
/// Stands for whichever are running.
inline constexpr CloneSet all_clones = UINT64_MAX;

/// An event's place in the total order, which compares as three words:
///
///     time
///     order   depth (16 bits), priority (8), sender (32), high byte of the sender's sequence number
///     rest    the sequence number's other 24 bits, then 40 bits that are zero in a Key
struct Key {
    static constexpr std::uint64_t max_depth = 0xFFFF;
    static constexpr std::uint64_t sequence_unit = std::uint64_t{1} << 40;

    Ticks time = 0;
    std::uint64_t order = 0;
    std::uint64_t rest = 0;

    static constexpr Key make(Ticks time, std::uint64_t depth, std::int8_t priority, Address sender,
                              std::uint32_t sequence) {
        const auto level = static_cast<std::uint64_t>(priority - INT8_MIN);
        return {time, depth << 48 | level << 40 | std::uint64_t{sender} << 8 | sequence >> 24,
                sequence * sequence_unit};
    }
    static constexpr Key never() { return {UINT64_MAX, 0, 0}; }

    [[nodiscard]] constexpr std::uint64_t depth() const { return order >> 48; }
    /// The depth and the priority.
    [[nodiscard]] constexpr std::uint64_t rank() const { return order >> 40; }
    /// With Ties::random an event's key holds it in a form that only TieOrder can read.
    [[nodiscard]] constexpr Address sender() const { return static_cast<Address>(order >> 8); }
    [[nodiscard]] constexpr Key with_sender(Address other) const {
        return {time, order ^ std::uint64_t{sender() ^ other} << 8, rest};
    }
    /// The least key with this time and depth.
    [[nodiscard]] constexpr Key moment() const { return {time, depth() << 48, 0}; }
    /// A bound that only this key and smaller ones are below.
    [[nodiscard]] constexpr Key successor() const { return {time, order, rest + sequence_unit - 1}; }

    /// The least key that an event at this key can send to another process. It is above this key even
    /// with zero lookahead, which is why the least event of a run is always safe.
    [[nodiscard]] constexpr Key earliest_send(Ticks lookahead) const {
        if (time > last_tick || lookahead > last_tick - time) return never();
        if (lookahead > 0) return {time + lookahead, 0, 0};
        return depth() < max_depth ? Key{time, (depth() + 1) << 48, 0} : Key{time + 1, 0, 0};
    }

    /// Copies word by word. A key that has just been computed is in registers, and a copy as a whole
    /// would store its words and read them back in pairs, which stalls the processor.
    constexpr void assign(const Key& other) {
        time = other.time;
        order = other.order;
        rest = other.rest;
    }

    friend constexpr bool operator==(const Key&, const Key&) = default;
    [[gnu::always_inline]] friend constexpr std::strong_ordering operator<=>(const Key& a, const Key& b) {
        if (a.time != b.time) return a.time <=> b.time;
        return a.order != b.order ? a.order <=> b.order : a.rest <=> b.rest;
    }
};

/// An event by value. The 40 spare bits of its key hold the target's slot and a tag, so that all that
/// concerns one key and target sorts together: anti-messages, then retractions, then the event itself.
struct Event {
    static constexpr std::uint32_t positive_bit = 0x80;
    static constexpr std::uint32_t retraction_type = 0;
    static constexpr std::uint32_t boxed_type = 1;
    static constexpr std::uint32_t first_user_type = 2;
    static constexpr std::uint32_t inline_types = 0x80;

    Key place;
    /// The value itself; a Box pointer; for a retraction its cause's time; for an anti-message the
    /// identity of its victim.
    std::uint64_t payload = 0;

    static constexpr Event make(const Key& key, Slot target, std::uint32_t type, std::uint64_t payload) {
        return {{key.time, key.order, key.rest | std::uint64_t{target} << 8 | positive_bit | type}, payload};
    }

    [[nodiscard]] constexpr Ticks time() const { return place.time; }
    [[nodiscard]] constexpr Key key() const {
        return {place.time, place.order, place.rest & ~(Key::sequence_unit - 1)};
    }
    [[nodiscard]] constexpr Slot target() const { return static_cast<Slot>(place.rest >> 8); }
    [[nodiscard]] constexpr std::uint32_t tag() const { return place.rest & 0xFFU; }
    [[nodiscard]] constexpr std::uint32_t type() const { return tag() & ~positive_bit; }
    [[nodiscard]] constexpr bool is_anti() const { return tag() < positive_bit; }
    [[nodiscard]] constexpr bool is_retraction() const { return tag() == (positive_bit | retraction_type); }
    /// An anti-message or a retraction.
    [[nodiscard]] constexpr bool cancels() const { return tag() <= (positive_bit | retraction_type); }
    [[nodiscard]] constexpr bool is_boxed() const { return tag() == (positive_bit | boxed_type); }

    /// As Key::assign.
    constexpr void assign(const Event& other) {
        place.assign(other.place);
        payload = other.payload;
    }

    friend constexpr bool operator<(const Event& a, const Event& b) { return a.place < b.place; }
};

}  // namespace muwarp::detail
