#include "site/sending.hpp"

#include <cmath>

#include <fmt/core.h>

#include "muwarp/context.hpp"
#include "site/call_description.hpp"

namespace muwarp {
namespace detail {

namespace {

/// Null if the process in `frame` has no link to `to`.
const Link* link_to(const Frame& frame, ProcessId to) {
    if (std::max(to, frame.self) >= frame.process_count) return nullptr;
    return frame.site->model.links().find(static_cast<Address>(frame.self), static_cast<Address>(to));
}

Ticks least_delay_to(const Frame& frame, ProcessId to) {
    const Link* const link = link_to(frame, to);
    return link != nullptr ? link->delay : frame.group->lookahead;
}

/// Whether a send keeps every rule, and needs no conversion. It makes no call, and in doubt says no.
[[gnu::always_inline]] inline bool is_usual(const Frame& frame, ProcessId to, Time delay) {
    const Key& now = frame.event.place;
    const auto ticks = static_cast<Ticks>(delay.ticks(delay.digits()));
    return std::max(to, frame.self) < frame.process_count && Access::is_whole_at(delay, frame.digits) &&
           ticks <= last_tick - now.time && (ticks >= frame.group->ample_delay || to == frame.self) &&
           now.depth() < Key::max_depth - 1;
}

// Only a call that commits counts, so that the warning does not depend on speculation.
void note_rounding(Frame& frame, Time delay, Ticks ticks) {
    Site& site = *frame.site;
    const double meant = Access::unrounded_seconds(delay);
    const Time sent = site.model.time(ticks);
    if (std::abs(sent.seconds() - meant) <= Access::notable_rounding * std::abs(meant) || frame.muted) return;
    std::string text = fmt::format(
        "{}: a delay of {:.6g} was rounded to {}; time_digits is {}, and a larger one gives finer ticks",
        describe_call(frame), meant, to_string(sent), frame.digits);
    site.commits.defer(frame, [&site, text = std::move(text)] {
        if (std::exchange(site.watches_rounding, false)) site.warnings.push_back({Warning::rounding, text});
    });
}

}  // namespace

std::optional<Ticks> admit_delay(Frame& frame, Time delay, ProcessId to) {
    Site& site = *frame.site;
    const Key& now = frame.event.place;
    const auto refuse = [&](std::string why) {
        site.refuse(std::move(why));
        return std::nullopt;
    };
    if (is_finish(now)) return refuse("nothing can be sent in 'finish'");
    if (delay < Time{}) return refuse(fmt::format("a send into the past, with delay {}", to_string(delay)));
    if (delay > site.model.time(last_tick - now.time)) {
        return refuse(fmt::format("a send past the range of time, with delay {}", to_string(delay)));
    }
    const auto ticks = static_cast<Ticks>(delay.ticks(frame.digits));
    // Before the first event no worker has relied on any lookahead.
    if (to != frame.self && ticks < least_delay_to(frame, to) && !is_init(frame)) {
        const std::string least = to_string(site.model.time(least_delay_to(frame, to)));
        if (link_to(frame, to) != nullptr) {
            return refuse(fmt::format(
                "a send with delay {}, below the delay {} of the link from process {} to process {}",
                to_string(delay), least, frame.self, to));
        }
        const bool lacks_link = to != no_process && !site.model.links().empty();
        return refuse(fmt::format(
            "a send with delay {}, below the lookahead {}{}", to_string(delay), least,
            lacks_link ? fmt::format(", and no link leads from process {} to process {}", frame.self, to)
                       : ""));
    }
    if (ticks == 0 && now.depth() + 1 >= Key::max_depth) {
        return refuse(fmt::format("a chain of more than {} events with no delay", Key::max_depth - 1));
    }
    // Rounding changes a delay by less than a tick.
    if (ticks <= static_cast<Ticks>(1 / Access::notable_rounding) && site.watches_rounding)
        note_rounding(frame, delay, ticks);
    return ticks;
}

Box* box_value(Site& site, ProcessId sender, ProcessId target, std::uint32_t type, void* value) {
    const Shield shield;
    const ValueType& value_type = *site.model.kinds()[type].value;
    return make_box(site.pool, {++site.serial, sender, target, all_clones}, type, value_type,
                    [&](void* place) { value_type.move_to(place, value); });
}

std::optional<std::uint32_t> admit_type(Site& site, const ValueType& type) {
    const std::uint32_t number = site.model.type_number(type);
    if (number != Model::unknown_type) return number;
    site.refuse(fmt::format("a send of {}, which no process type handles", type.name()));
    return std::nullopt;
}

}  // namespace detail

using detail::Address;
using detail::Event;
using detail::Key;
using detail::Site;
using detail::Ticks;

namespace {

/// `payload` is the value's bits, or its box.
[[gnu::always_inline]] inline void post(detail::Frame& frame, Address to, const Key key,
                                        std::uint64_t payload, std::uint32_t number) {
    Site& site = *frame.site;
    frame.sent.assign(key);
    frame.sent_to = to;
    const detail::Location at =
        to == frame.self ? detail::Location{site.router.self(), frame.slot} : site.placement.locate(to);
    site.post(frame, Event::make(key, at.slot, number, payload), at.worker);
}

}  // namespace

// Takes the common case in a few tests, and makes no call but its last, so that it saves few registers.
void Context::send_small(ProcessId to, Time delay, std::uint64_t bits, const detail::ValueType& type,
                         Priority priority) {
    const std::uint32_t number = detail::Model::number_in(frame_.type_numbers, type);
    if (number >= Event::inline_types || !detail::is_usual(frame_, to, delay)) [[unlikely]] {
        send_unusual(to, delay, bits, type, priority);
        return;
    }
    const auto ticks = static_cast<Ticks>(delay.ticks(delay.digits()));
    post(frame_, static_cast<Address>(to), detail::next_plain_key(frame_, ticks, priority), bits, number);
}

[[gnu::noinline]] void Context::send_unusual(ProcessId to, Time delay, std::uint64_t bits,
                                             const detail::ValueType& type, Priority priority) {
    const std::uint32_t number = frame_.site->model.type_number(type);
    if (std::max(to, frame_.self) >= frame_.process_count || number >= Event::inline_types) {
        send_boxed(to, delay, &bits, type, priority);
        return;
    }
    frame_.sent = {};
    const auto ticks = detail::is_usual(frame_, to, delay) ? static_cast<Ticks>(delay.ticks(delay.digits()))
                                                           : detail::admit_delay(frame_, delay, to);
    const auto address = static_cast<Address>(to);
    if (ticks) post(frame_, address, detail::next_key(frame_, *ticks, priority, address), bits, number);
}

void Context::send_boxed(ProcessId to, Time delay, void* event, const detail::ValueType& type,
                         Priority priority) {
    Site& site = *frame_.site;
    const std::uint32_t number = site.model.type_number(type);
    auto address = static_cast<Address>(to);
    auto ticks = static_cast<Ticks>(delay.ticks(delay.digits()));
    if (number == detail::Model::unknown_type || !detail::is_usual(frame_, to, delay)) [[unlikely]] {
        frame_.sent = {};
        const auto found = site.model.address_of(to);
        if (!found) site.refuse(fmt::format("a send to process {}, which does not exist", to));
        const auto admitted =
            found && detail::admit_type(site, type) ? detail::admit_delay(frame_, delay, to) : std::nullopt;
        if (!admitted) return;
        address = *found;
        ticks = *admitted;
    }
    detail::raise_shield();
    detail::Box* const box = detail::make_box(site.pool, {++site.serial, frame_.self, to, detail::all_clones},
                                              number, type, [&](void* place) { type.move_to(place, event); });
    detail::lower_shield();
    post(frame_, address, detail::next_key(frame_, ticks, priority, address),
         std::bit_cast<std::uint64_t>(box), Event::boxed_type);
}

bool Context::retract(const EventHandle& handle) {
    Site& site = *frame_.site;
    const Key now = frame_.event.key();
    const bool at_once = handle.target_ == frame_.record->address || detail::is_init(frame_);
    const Key earliest =
        at_once ? now.successor() : now.earliest_send(detail::least_delay_to(frame_, handle.target_));
    if (handle.key_ < earliest || detail::is_finish(now) || handle.target_ >= site.model.address_count())
        return false;

    const detail::Location at = site.placement.locate(static_cast<Address>(handle.target_));
    site.post(frame_, Event::make(handle.key_, at.slot, Event::retraction_type, now.time), at.worker);
    return true;
}

}  // namespace muwarp
