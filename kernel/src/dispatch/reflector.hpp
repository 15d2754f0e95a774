#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "naming/clone_tree.hpp"
#include "naming/model.hpp"
#include "values/object.hpp"

namespace muwarp::detail {

/// From a process to its worker's reflector.
struct Subscription {
    enum class Change : std::uint32_t { join, leave, leave_all };
    Topic topic;
    Change change;
};

/// From a reflector to a host: a publication for several spawned processes. One key may name only one
/// event for each host. It is due at the moment it is sent, so it is never pending at a cut.
struct Fanout {
    static const ValueType& type();

    std::vector<ProcessId> subscribers;
    std::uint32_t event_type;
    Object payload;
};

/// The kernel process on each worker that knows which of the worker's processes subscribe to what. A
/// publication goes to every reflector, crossing the network once for each rank. Subscriptions and
/// publications are events, so they are ordered and rolled back like any other.
///
/// A publication takes two sequence numbers: the first for the reflectors, the next for the subscribers.
/// So a subscriber's event has the publisher's key, and shows no trace of which reflector passed it on.
class Reflector {
public:
    static const ProcessType& type();
    static void handle(Context& context, void* state, const void* payload);

    /// For the process that is running in `frame`.
    static void send_change(Frame& frame, Subscription subscription);

    static Reflector& of(Site& site);

    /// Sets the clones in which a process subscribes, and returns those in which it did.
    CloneSet set(ProcessId process, Topic topic, CloneSet clones);
    [[nodiscard]] const std::map<std::pair<ProcessId, Topic>, CloneSet>& subscriptions() const {
        return topics_;
    }
    void inherit(const Inheritance& inheritance);

private:
    using Subscribers = std::map<ProcessId, CloneSet>;

    void apply(Frame& frame, const Subscription& subscription);
    void change(Frame& frame, Topic topic, bool subscribed);
    void pass_on(Frame& frame);
    static void fan_out(Frame& frame, const Key& key, Slot host, const Subscribers& subscribers);

    std::map<Topic, Subscribers> subscribers_;
    std::map<std::pair<ProcessId, Topic>, CloneSet> topics_;
};

}  // namespace muwarp::detail
