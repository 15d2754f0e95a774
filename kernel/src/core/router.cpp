#include "core/router.hpp"

#include <utility>

#include "values/box.hpp"

namespace muwarp::detail {
namespace {

// On the wire an event is its 32 bytes. A boxed one goes on with its label and its encoded payload;
// output is an event for this slot that goes on with the encoded Output.
constexpr Slot output_slot = UINT32_MAX;

}  // namespace

void Router::transmit(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload,
                      WorkerId to) {
    const Event event{{time, order, rest}, payload};
    if (event.is_boxed()) {
        transmit_boxed({{time, order, rest}, payload}, to);
    } else {
        endpoint_.outbox(to).put(time, order, rest, payload);
    }
    if (event.key() < least_sent_) least_sent_.assign(event.key());
    counters_.remote += event.is_anti() ? UINT64_MAX : 1;
}

void Router::transmit_boxed(const Event& event, WorkerId to) {
    Box* const box = box_of(event);
    const Box::Label label = box->label;
    scratch_.clear();
    try {
        box->value_type->encode(box->value(), scratch_);
    } catch (...) {
        release(pool_, box);
        throw;
    }
    release(pool_, box);
    Buffer& outbox = endpoint_.outbox(to);
    outbox.put(event);
    outbox.put(label);
    put_text(outbox, scratch_);
}

void Router::send_output(Output output) {
    if (merger_ != nullptr) {
        merger_->add(std::move(output));
        return;
    }
    Buffer& outbox = endpoint_.outbox(0);
    outbox.put(Event::make({}, output_slot, Event::first_user_type, 0));
    outbox.put(output.head);
    put_text(outbox, output.text);
}

void Router::receive(Bytes records) {
    while (!records.empty()) {
        auto event = take<Event>(records);
        if (event.target() == output_slot) [[unlikely]] {
            const auto head = take<Output::Head>(records);
            merger_->add({head, std::string(take_text(records))});
            continue;
        }
        if (event.is_boxed()) {
            const auto label = take<Box::Label>(records);
            const ValueType& type = *model_.kinds()[label.type].value;
            Box* const box =
                make_box(pool_, label, type, [&](void* place) { type.decode_to(place, take_text(records)); });
            event = boxed_event(event.key(), event.target(), box);
        }
        pending_.push(event);
    }
}

}  // namespace muwarp::detail
