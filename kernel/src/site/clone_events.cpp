#include "site/clone_events.hpp"

#include <cstring>
#include <memory>

namespace muwarp::detail {

Event with_clones(Site& site, const Event& event, ProcessId sender, CloneSet clones) {
    if (clones_of(event) == clones) return event;
    if (!event.is_boxed()) {
        const ValueType& type = *site.model.kinds()[event.type()].value;
        Box* const box = make_box(site.pool, {++site.serial, sender, 0, clones}, event.type(), type,
                                  [&](void* place) { std::memcpy(place, &event.payload, type.size); });
        return boxed_event(event.key(), event.target(), box);
    }
    Box* const old = box_of(event);
    if (old->references == 1) {
        old->label.clones = clones;
        return event;
    }
    const auto let_go = [&](Box* box) { release(site.pool, box); };
    const std::unique_ptr<Box, decltype(let_go)> shared(old, let_go);
    const ValueType& type = *old->value_type;
    Box* const box = make_box(site.pool, {++site.serial, old->label.sender, old->label.target, clones},
                              old->type, type, [&](void* place) {
                                  if (type.copy_to != nullptr) {
                                      type.copy_to(place, old->value());
                                  } else {
                                      copy_through_bytes(type, place, old->value());
                                  }
                              });
    return boxed_event(event.key(), event.target(), box);
}

// By their bytes, since a type's own == may overlook what a handler would see.
bool same_contents(const Event& one, const Event& other) {
    if (!one.is_boxed() || !other.is_boxed()) return one.tag() == other.tag() && one.payload == other.payload;
    Box& a = *box_of(one);
    Box& b = *box_of(other);
    const ValueType& type = *a.value_type;
    if (a.type != b.type || a.label.sender != b.label.sender || a.label.target != b.label.target ||
        type.encode == nullptr)
        return false;
    if (type.trivially_copyable) return std::memcmp(a.value(), b.value(), type.size) == 0;
    std::array<std::string, 2> bytes;
    type.encode(a.value(), bytes[0]);
    type.encode(b.value(), bytes[1]);
    return bytes[0] == bytes[1];
}

}  // namespace muwarp::detail
