#include "site/remote_proxy.hpp"

#include <algorithm>
#include <utility>

#include "muwarp/detail/shield.hpp"

namespace muwarp::detail {

using State = ProcessedLog::Send::State;

RemoteProxy::~RemoteProxy() {
    for (const Unsafe& held : held_) detail::release(pool_, held.event);
}

void RemoteProxy::send(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload,
                       WorkerId to) {
    raise_shield();
    const Event event{{time, order, rest}, payload};
    ProcessedLog::Send& logged = log_.sends.push();
    logged.anti_message.assign(anti_message(event));
    logged.to = to;
    logged.state = State::held;  // also if sending throws: then it needs no anti-message
    if (limit_ != UINT64_MAX && !router_.endpoint().on_this_rank(to)) {
        hold(rest, payload);
    } else {
        router_.send(event, to);
        logged.state = State::sent;
    }
    lower_shield();
}

// Holds the send that was just logged, given the words in which it differs from its anti-message.
void RemoteProxy::hold(std::uint64_t rest, std::uint64_t payload) {
    const std::uint32_t index = log_.sends.head() - 1;
    const Key& place = log_.sends[index].anti_message.place;
    const Event event{{place.time, place.order, rest}, payload};
    const ProcessedLog::Entry& cause = log_.entries[log_.entries.head() - 1];
    held_.push_back({cause.event.key(), index, cause.before.address, event});
    least_held_ = std::min(least_held_, event.key());
    least_cause_ = std::min(least_cause_, held_.back().cause);
    changed_ |= outstanding_.size() < limit_;
}

void RemoteProxy::cancel(ProcessedLog::Send& send) {
    changed_ = true;
    if (std::exchange(send.state, State::cancelled) == State::held) return;
    ++counters_.anti_messages;
    if (!router_.endpoint().on_this_rank(send.to)) ++counters_.anti_messages_between_ranks;
    router_.send(send.anti_message, send.to);
}

void RemoteProxy::release(const Key& horizon) {
    if (!std::exchange(changed_, false) && horizon <= least_cause_) return;
    std::erase_if(outstanding_, [&](const Unsafe& sent) {
        return sent.cause < horizon || log_.sends[sent.send].state == State::cancelled;
    });
    least_held_ = Key::never();
    std::size_t kept = 0;
    for (Unsafe& place : held_) {
        const Unsafe held = std::exchange(place, {});  // one owner of the payload, should sending throw
        if (let_go(held, horizon)) continue;
        least_held_ = std::min(least_held_, held.event.key());
        held_[kept++] = held;
    }
    held_.resize(kept);
    least_cause_ = Key::never();
    for (const Unsafe& unsafe : held_) least_cause_ = std::min(least_cause_, unsafe.cause);
    for (const Unsafe& unsafe : outstanding_) least_cause_ = std::min(least_cause_, unsafe.cause);
}

bool RemoteProxy::let_go(const Unsafe& held, const Key& horizon) {
    ProcessedLog::Send& send = log_.sends[held.send];
    if (send.state == State::cancelled) {
        detail::release(pool_, held.event);
        return true;
    }
    if (held.cause >= horizon) {
        if (outstanding_.size() >= limit_) return false;
        outstanding_.push_back(held);
    }
    send.state = State::sent;
    router_.send(held.event, send.to);
    return true;
}

Key RemoteProxy::least_held(Address sender) const {
    Key least = Key::never();
    for (const Unsafe& held : held_) {
        if (held.sender == sender && log_.sends[held.send].state == State::held) {
            least = std::min(least, held.event.key());
        }
    }
    return least;
}

}  // namespace muwarp::detail
