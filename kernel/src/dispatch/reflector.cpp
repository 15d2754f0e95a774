#include "dispatch/reflector.hpp"

#include <fmt/core.h>

#include "dispatch/host.hpp"
#include "site/sending.hpp"

namespace muwarp {
namespace detail {
namespace {

bool admit_topic(Site& site, Topic topic) {
    const auto number = static_cast<std::uint32_t>(topic);
    if (number >= site.model.topic_count()) site.refuse(fmt::format("topic {} does not exist", number));
    return number < site.model.topic_count();
}

}  // namespace

const ValueType& Fanout::type() {
    static const ValueType type = describe_value<Fanout, false, false>();
    return type;
}

const ProcessType& Reflector::type() {
    static const ProcessType type{.value = describe_value<Reflector, false, false>(), .handlers = {}};
    return type;
}

void Reflector::send_change(Frame& frame, Subscription subscription) {
    const Shield shield;
    Site& site = *frame.site;
    if (!admit_topic(site, subscription.topic) || !admit_delay(frame, {}, frame.self)) return;
    Box* const box =
        box_value(site, frame.self, 0, site.model.type_number(payload_type<Subscription>), &subscription);
    site.post(frame,
              boxed_event(next_key(frame, 0, INT8_MIN, TieOrder::reflector), Placement::reflector_slot, box),
              site.router.self());
}

void Reflector::handle(Context& context, void* state, const void* payload) {
    const Shield shield;
    Frame& frame = Access::frame(context);
    frame.site->uncount(frame);
    auto& self = *static_cast<Reflector*>(state);
    if (frame.type == frame.site->model.type_number(payload_type<Subscription>)) {
        self.apply(frame, *static_cast<const Subscription*>(payload));
    } else {
        self.pass_on(frame);
    }
}

void Reflector::apply(Frame& frame, const Subscription& subscription) {
    if (subscription.change != Subscription::Change::leave_all) {
        change(frame, subscription.topic, subscription.change == Subscription::Change::join);
        return;
    }
    const std::pair first{frame.sender, Topic{}};
    for (auto next = topics_.lower_bound(first);
         next != topics_.end() && next->first.first == frame.sender;) {
        change(frame, (next++)->first.second, false);
    }
}

Reflector& Reflector::of(Site& site) {
    return *static_cast<Reflector*>(
        site.processes[Placement::reflector_slot].state_of(site.model.groups()[Model::reflector_group]));
}

CloneSet Reflector::set(ProcessId process, Topic topic, CloneSet clones) {
    const CloneSet before = std::exchange(topics_[{process, topic}], clones);
    subscribers_[topic][process] = clones;
    if (clones == 0) {
        topics_.erase({process, topic});
        subscribers_[topic].erase(process);
    }
    return before;
}

void Reflector::inherit(const Inheritance& inheritance) {
    for (auto& [subscription, clones] : topics_)
        subscribers_[subscription.second][subscription.first] = clones = inheritance(clones);
}

void Reflector::change(Frame& frame, Topic topic, bool subscribed) {
    const auto found = topics_.find({frame.sender, topic});
    const CloneSet before = found == topics_.end() ? 0 : found->second;
    const CloneSet after = subscribed ? before | frame.clones : before & ~frame.clones;
    if (after == before) return;
    set(frame.sender, topic, after);
    if (frame.undoable)
        frame.on_rollback([this, process = frame.sender, topic, before] { set(process, topic, before); });
}

void Reflector::pass_on(Frame& frame) {
    Site& site = *frame.site;
    Box* const box = box_of(frame.event);
    const auto found = subscribers_.find(static_cast<Topic>(box->label.target));
    if (found == subscribers_.end()) return;

    Key plain = frame.event.key().with_sender(site.sender_of(frame.event));
    plain.rest += Key::sequence_unit;
    const auto key_at = [&](Slot slot) {
        return site.model.ties().key_for(plain, frame.sender, site.processes[slot].address);
    };
    const CloneSet published_in = site.explicit_clones(frame);
    std::map<Slot, Subscribers> by_host;
    for (const auto& [subscriber, subscribed_in] : found->second) {
        if ((subscribed_in & published_in) == 0) continue;
        const Slot slot = site.placement.locate(site.model.address_of(subscriber).value_or(0)).slot;
        if (subscriber < site.model.process_count()) {
            if (site.families) frame.concern_only(subscribed_in & published_in);
            site.post(frame, retain(boxed_event(key_at(slot), slot, box)), site.router.self());
        } else {
            by_host[slot].emplace(subscriber, subscribed_in & published_in);
        }
    }
    for (const auto& [slot, subscribers] : by_host) fan_out(frame, key_at(slot), slot, subscribers);
}

// One for each set of clones that have the same subscribers there.
void Reflector::fan_out(Frame& frame, const Key& key, Slot host, const Subscribers& subscribers) {
    Site& site = *frame.site;
    Box* const box = box_of(frame.event);
    CloneSet left = 0;
    for (const auto& [subscriber, clones] : subscribers) left |= clones;
    while (left != 0) {
        const CloneSet first = left & -left;
        CloneSet alike = left;
        Fanout fanout{{}, frame.type, Object::copy_of(site.pool, *box->value_type, box->value())};
        for (const auto& [subscriber, clones] : subscribers) {
            if ((clones & first) != 0) fanout.subscribers.push_back(subscriber);
            alike &= (clones & first) != 0 ? clones : ~clones;
        }
        left &= ~alike;
        if (site.families) frame.concern_only(alike);
        Box* const copy = box_value(site, frame.sender, 0, site.model.type_number(Fanout::type()), &fanout);
        site.post(frame, boxed_event(key, host, copy), site.router.self());
    }
}

}  // namespace detail

using detail::Reflector;
using detail::Subscription;

void Context::subscribe(Topic topic) {
    Reflector::send_change(frame_, {topic, Subscription::Change::join});
}

void Context::unsubscribe(Topic topic) {
    Reflector::send_change(frame_, {topic, Subscription::Change::leave});
}

void Context::publish_boxed(Topic topic, Time delay, void* event, const detail::ValueType& type,
                            Priority priority) {
    const detail::Shield shield;
    detail::Site& site = *frame_.site;
    const auto number = detail::admit_type(site, type);
    const auto ticks = detail::admit_delay(frame_, delay, no_process);
    if (!number || !ticks || !detail::admit_topic(site, topic)) return;

    // An even number first, so that the next differs in its last bit alone.
    std::uint32_t& sequence = frame_.record->sequence;
    sequence += sequence % 2;
    const detail::Key key = detail::next_key(frame_, *ticks, priority, detail::TieOrder::reflector);
    ++sequence;

    const auto release = [&](detail::Box* box) { detail::release(site.pool, box); };
    const std::unique_ptr<detail::Box, decltype(release)> box(
        detail::box_value(site, frame_.self, static_cast<ProcessId>(topic), *number, event), release);
    const detail::Event publication = detail::boxed_event(key, detail::Placement::reflector_slot, box.get());
    const detail::Endpoint& endpoint = site.router.endpoint();
    const detail::Layout layout = endpoint.layout();
    const detail::Rank own = layout.rank_of(endpoint.id());
    for (std::uint32_t thread = 0; thread < site.placement.crew().threads; ++thread)
        site.post(frame_, detail::retain(publication), layout.first_of(own) + thread);
    for (detail::Rank rank = 0; rank < site.placement.crew().ranks; ++rank) {
        if (rank != own) site.post(frame_, detail::retain(publication), endpoint.all_of(rank));
    }
}

}  // namespace muwarp
