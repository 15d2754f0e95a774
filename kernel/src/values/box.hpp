#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "muwarp/detail/event.hpp"
#include "muwarp/process.hpp"
#include "values/object.hpp"

namespace muwarp::detail {

/// Holds what does not fit in an Event: a large payload, which follows it in memory, and the ids of
/// spawned processes. A box stays on one worker, though its payload may move to another's.
struct alignas(std::max_align_t) Box {
    /// The part that travels with the payload.
    struct Label {
        /// Tells apart two events that were sent under one key, before and after a rollback.
        std::uint64_t ticket;
        ProcessId sender;
        /// A process, or for a publication its topic.
        ProcessId target;
        CloneSet clones;
    };

    Label label;
    const ValueType* value_type;
    std::uint32_t type;
    std::uint32_t references;

    void* value() { return this + 1; }
};

template <class Construct>
Box* make_box(Pool& pool, const Box::Label& label, std::uint32_t number, const ValueType& type,
              const Construct& construct) {
    return static_cast<Box*>(construct_in(pool, sizeof(Box) + type.size, alignof(Box), [&](void* place) {
        construct((new (place) Box{label, &type, number, 1})->value());
    }));
}

inline Box* box_of(const Event& event) {
    return std::bit_cast<Box*>(event.payload);
}

inline Event boxed_event(const Key& key, Slot target, Box* box) {
    return Event::make(key, target, Event::boxed_type, std::bit_cast<std::uint64_t>(box));
}

/// Each copy of a boxed event that is kept holds one reference.
inline Event retain(const Event& event) {
    if (event.is_boxed()) ++box_of(event)->references;
    return event;
}

inline void release(Pool& pool, Box* box) {
    if (--box->references > 0) return;
    if (!box->value_type->trivially_copyable) box->value_type->destroy(box->value());
    pool.free(box, sizeof(Box) + box->value_type->size);
}

inline void release(Pool& pool, const Event& event) {
    if (event.is_boxed()) release(pool, box_of(event));
}

/// The event that annihilates exactly this one. Two small events with the same bits are interchangeable.
inline Event anti_message(const Event& event) {
    return {{event.place.time, event.place.order, event.place.rest & ~std::uint64_t{Event::positive_bit}},
            event.is_boxed() ? box_of(event)->label.ticket : event.payload};
}

}  // namespace muwarp::detail
