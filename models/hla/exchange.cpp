#include "hla/exchange.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include <fmt/format.h>

namespace muwarp::hla::detail {
namespace {

using rti::detail::Request;
using rti::detail::Service;

Message::Kind kind_of(Service service) {
    if (service == Service::register_object) return Message::Kind::register_object;
    if (service == Service::update) return Message::Kind::update;
    return service == Service::delete_object ? Message::Kind::delete_object : Message::Kind::interaction;
}

/// An RTI delivers the messages of one timestamp in any order, so their contents decide. The updates of one
/// object keep the order in which they came.
bool comes_before(const Message& a, const Message& b) {
    const auto key = [](const Message& of) { return std::tie(of.time, of.class_index, of.object, of.kind); };
    if (key(a) != key(b)) return key(a) < key(b);
    return a.kind == Message::Kind::interaction && a.values < b.values;
}

}  // namespace

Exchange::Exchange(Plan plan, std::vector<ClassId> ids, Time lookahead, int digits)
    : plan_(std::move(plan)),
      ids_(std::move(ids)),
      tick_(Time::from_ticks(1, digits)),
      lookahead_(tick_ * lookahead.ticks(digits)),
      granted_(tick_ * 0) {
    plan_.lookahead = lookahead_.seconds();
}

void Exchange::join(std::shared_ptr<Link> link, std::chrono::milliseconds timeout) {
    link_.emplace(std::move(link), timeout);
    const double start = link_->call([plan = plan_](Link& rti) { return Grant{rti.join(plan)}; }).time;
    if (start > 0) {
        throw RunError(
            fmt::format("the federation is at time {} already, and the simulation starts at 0", start));
    }
}

void Exchange::hold(Departure departure) {
    held_.emplace(tick_ * departure.time.ticks(tick_.digits()), std::move(departure.request));
}

std::vector<Message> Exchange::release(Time before) {
    std::vector<Message> messages;
    for (; !held_.empty() && held_.begin()->first < before; held_.erase(held_.begin())) {
        const auto& [time, request] = *held_.begin();
        const auto index = static_cast<std::size_t>(std::ranges::find(ids_, request.class_id) - ids_.begin());
        if (time < granted_ + lookahead_ && request.service != Service::register_object) {
            throw RunError(fmt::format(
                "a '{}' is to leave with timestamp {}, but at time {} the federate's "
                "lookahead is {}; give the Ambassador at least that delay",
                plan_.classes[index].name, to_string(time), to_string(granted_), to_string(lookahead_)));
        }
        // The RTI adds doubles, and 0.1 + 0.2 is more than 0.3.
        messages.push_back({kind_of(request.service),
                            std::max(time.seconds(), logical_time_ + plan_.lookahead),
                            index,
                            std::to_string(request.object),
                            {request.values.begin(), request.values.end()}});
    }
    return messages;
}

Step Exchange::advance(Time wanted, Time end) {
    std::vector<Message> leaving = release(std::min(granted_ + lookahead_ + tick_, end));
    if (!held_.empty() && held_.begin()->first < end)
        wanted = std::min(wanted, held_.begin()->first - lookahead_);
    const Time horizon = tick_ * (INT64_MAX / 2);
    if (wanted >= horizon && wanted != Time::never())
        throw RunError(fmt::format("a federate's time must stay below {}", to_string(horizon)));
    wanted = std::min(wanted, horizon);

    const double request = std::max(wanted.seconds(), logical_time_);
    Grant grant = link_->call([leaving = std::move(leaving), request](Link& rti) {
        for (const Message& message : leaving) rti.send(message);
        return rti.advance(request);
    });
    logical_time_ = grant.time;
    const Time after = tick_at_or_after(grant.time);
    const Time last = granted_;
    if (grant.time >= request) {
        granted_ = wanted;
    } else {
        granted_ = std::max(last, after.seconds() > grant.time ? after - tick_ : after);
    }

    Step step{granted_ == horizon ? Time::never() : granted_};
    std::multiset<Message, decltype(&comes_before)> ordered(comes_before);
    for (Message& message : grant.messages) {
        if (message.time < 0) message.time = grant.time;
        std::ranges::sort(message.values);
        ordered.insert(std::move(message));
    }
    for (const Message& message : ordered) admit(message, tick_at_or_after(message.time), step.arrivals);
    return step;
}

void Exchange::admit(const Message& message, Time time, std::vector<Departure>& arrivals) {
    const ClassPlan& of = plan_.classes.at(message.class_index);
    Request request{.service = Service::send, .class_id = ids_[message.class_index]};
    if (message.kind == Message::Kind::delete_object) {
        const auto gone = foreign_objects_.extract(message.object);
        if (gone.empty()) return;
        request.service = Service::delete_object;
        request.object = gone.mapped();
    } else if (message.kind == Message::Kind::update) {
        // The RTI's discovery has no timestamp, so it would come at a time that differs from run to run.
        const auto [entry, is_new] = foreign_objects_.try_emplace(message.object, foreign_count_ + 1);
        request.object = entry->second;
        if (is_new)
            arrivals.push_back({time, {Service::register_object, request.class_id, ++foreign_count_}});
        request.service = Service::update;
    }
    for (const auto& [name, bytes] : message.values) {
        request.members.set(
            static_cast<std::size_t>(std::ranges::find(of.members, name) - of.members.begin()));
        request.values.set_bytes(name, bytes);
    }
    arrivals.push_back({time, std::move(request)});
}

void Exchange::resign(Time end) {
    link_->call([leaving = release(end)](Link& rti) {
        for (const Message& message : leaving) rti.send(message);
        return Grant{};
    });
    link_->resign();
}

Time Exchange::tick_at_or_after(double seconds) const {
    const Time nearest = Time::from_seconds(seconds, tick_.digits());
    return nearest.seconds() < seconds ? nearest + tick_ : nearest;
}

}  // namespace muwarp::hla::detail
