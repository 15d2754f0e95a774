#include "site/router.hpp"

#include <cstring>
#include <memory>
#include <utility>

#include "values/box.hpp"

namespace muwarp::detail {
namespace {

// On the wire an event is its 32 bytes. A boxed one has its type's number for a payload, and goes on with its
// label. Then come the bytes of a trivially copyable value; or the address of a parcel that the value has
// been moved to; or for another rank a null address and the encoded value. Output is an event for this slot
// that goes on with the encoded Output.
constexpr Slot output_slot = UINT32_MAX;

struct FreeParcel {
    void operator()(void* parcel) const { ::operator delete(parcel); }
};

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

void Router::transmit_boxed(Event event, WorkerId to) {
    const auto let_go = [this](Box* box) { release(pool_, box); };
    const std::unique_ptr<Box, decltype(let_go)> box(box_of(event), let_go);
    const ValueType& type = *box->value_type;
    const bool is_shared = box->references > 1;
    event.payload = box->type;
    if (type.trivially_copyable) {
        Buffer& outbox = endpoint_.outbox(to);
        outbox.put(event, box->label);
        std::memcpy(outbox.extend(type.size), box->value(), type.size);
    } else if (endpoint_.on_this_rank(to) && (!is_shared || type.copy_to != nullptr)) {
        // Not from the pool, whose memory would drain to a worker that only receives.
        std::unique_ptr<void, FreeParcel> parcel(::operator new(type.size));
        is_shared ? type.copy_to(parcel.get(), box->value()) : type.move_to(parcel.get(), box->value());
        endpoint_.outbox(to).put(event, box->label, std::bit_cast<std::uintptr_t>(parcel.release()));
    } else {
        if (encoded_ticket_ != box->label.ticket) {
            encoded_ticket_.reset();
            encoded_.clear();
            type.encode(box->value(), encoded_);
            encoded_ticket_ = box->label.ticket;
        }
        Buffer& outbox = endpoint_.outbox(to);
        outbox.put(event, box->label, std::uintptr_t{0});
        put_text(outbox, encoded_);
    }
}

Box* Router::receive_box(std::uint32_t number, Bytes& records) {
    const ValueType& type = *model_.kinds()[number].value;
    return make_box(pool_, take<Box::Label>(records), number, type, [&](void* place) {
        if (type.trivially_copyable) {
            std::memcpy(place, take(records, type.size).data(), type.size);
        } else if (const std::unique_ptr<void, FreeParcel> parcel{
                       std::bit_cast<void*>(take<std::uintptr_t>(records))}) {
            type.move_to(place, parcel.get());
            type.destroy(parcel.get());
        } else {
            type.decode_to(place, take_text(records));
        }
    });
}

void Router::send_output(Output output) {
    credit_.note_sent(output.head.key, output.bytes());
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
        if (event.is_boxed())
            event.payload =
                std::bit_cast<std::uint64_t>(receive_box(static_cast<std::uint32_t>(event.payload), records));
        pending_.push(event);
    }
}

}  // namespace muwarp::detail
