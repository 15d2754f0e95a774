#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <vector>

#include "events/event_list.hpp"
#include "naming/process_table.hpp"

namespace muwarp::detail {

/// Lets each anti-message among events of one key and target annihilate its victim. An anti-message
/// whose victim is not among them stays.
void annihilate(std::vector<Event>& same_key, Pool& pool);

/// The FELs of one worker's processes: one shared list if all or none of them speculate, and otherwise one
/// for each kind.
class PendingEvents {
public:
    PendingEvents(const Model& model, const Placement& placement, WorkerId worker, Pool& pool)
        : model_(model), placement_(placement), worker_(worker), pool_(pool) {}
    PendingEvents(const PendingEvents&) = delete;
    PendingEvents& operator=(const PendingEvents&) = delete;
    ~PendingEvents();

    /// Learns which processes the placement gives this worker. No event may be pending.
    void arrange();
    /// From now on, all that may speculate do, but for these types.
    void bar(TypeSet barred);
    /// This type stays barred, whatever `bar` says later.
    void bar_for_good(std::uint32_t type);

    void prefetch_from(const Record* records) {
        for (EventList& list : lists_) list.prefetch_from(records);
    }

    /// Takes over the caller's reference to a boxed payload.
    [[gnu::always_inline]] void push(const Event& event) {
        if (event.cancels()) [[unlikely]] {
            ++cancellations_;
        }
        list_of(event.target()).push(event);
    }
    /// The list that holds the least event.
    EventList& least() {
        if (only_ != nullptr) [[likely]] {
            return *only_;
        }
        return lists_[1].front() < lists_[0].front() ? lists_[1] : lists_[0];
    }
    /// Null if no process speculates.
    EventList* optimistic() { return optimistic_; }
    /// Null unless all events are in one list, and its processes may take turns: what one sends to another
    /// then has a delay, and none has effects outside itself.
    EventList* windowable() { return takes_turns_ ? only_ : nullptr; }
    /// No pending event is below this key.
    Key floor() { return windowable() != nullptr ? only_->floor() : least().front().key(); }

    /// The least key that a pending event could lead this worker to send to another.
    Key eets();
    /// The least delay with which any worker sends to another.
    [[nodiscard]] Ticks least_crossing() const { return least_crossing_; }

    /// Makes `events` those with the key and target of `taken`, which has just left `list`, less the ones
    /// that annihilate each other.
    void take_same_key(EventList& list, const Event& taken, std::vector<Event>& events);

    /// Whether cancelled events may make up so much of the lists that a sweep pays.
    [[nodiscard]] bool cluttered(bool short_of_memory) const {
        return cancellations_ > (short_of_memory ? size() / 64 : 1024 + (size() / 4));
    }
    /// Drops the events that anti-messages cancel, or retractions that were made before `committed`.
    void sweep(Ticks committed);
    /// At a cut: drops what is cancelled from the front, and returns the time of the least event that is
    /// left.
    Ticks least_live_time();

    [[nodiscard]] std::size_t size() const { return lists_[0].size() + lists_[1].size(); }
    /// As for an EventList.
    void set_aside();
    template <class Take>
    void take_aside(const Take& take) {
        for (EventList& list : lists_) list.take_aside(take);
    }
    std::vector<Event> take_if(const std::function<bool(const Event&)>& wanted);
    void for_each(const std::function<void(const Event&)>& visit) const;

private:
    EventList& list_of(Slot slot) {
        return only_ != nullptr ? *only_ : lists_[static_cast<std::size_t>(modes_[slot])];
    }

    const Model& model_;
    const Placement& placement_;
    WorkerId worker_;
    Pool& pool_;
    TypeSet barred_;
    std::vector<std::uint32_t> barred_for_good_;
    /// Those with a process here.
    std::vector<const Group*> groups_;
    /// Of the links from here to another worker.
    Ticks shortest_link_ = last_tick;
    Ticks least_crossing_ = last_tick;
    bool takes_turns_ = false;
    std::size_t cancellations_ = 0;
    std::vector<Mode> modes_;
    std::array<Ticks, 2> lookahead_{last_tick, last_tick};
    std::array<EventList, 2> lists_;
    EventList* only_ = lists_.data();  // null if the processes here differ in mode
    EventList* optimistic_ = nullptr;
};

}  // namespace muwarp::detail
