#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <vector>

#include "core/event_list.hpp"
#include "core/process_table.hpp"

namespace muwarp::detail {

/// Lets each anti-message among events of one key and target annihilate its victim. An anti-message
/// whose victim is not among them stays.
void annihilate(std::vector<Event>& same_key, Pool& pool);

/// The FELs of one worker's processes: one shared list for the conservative, one for the optimistic.
class PendingEvents {
public:
    explicit PendingEvents(Pool& pool) : pool_(pool) {}
    PendingEvents(const PendingEvents&) = delete;
    PendingEvents& operator=(const PendingEvents&) = delete;
    ~PendingEvents();

    /// Learns which list each of `worker`'s slots uses. No event may be left for a process that has gone.
    void arrange(const Model& model, const Placement& placement, WorkerId worker);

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
        return optimistic().front() < lists_[0].front() ? optimistic() : lists_[0];
    }
    EventList& optimistic() { return lists_[1]; }

    /// The least key that a pending event could lead this worker to send.
    Key eets();

    /// Adds to `events`, which holds one event just taken from `list`, the rest with its key and target.
    void take_same_key(EventList& list, std::vector<Event>& events);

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
    std::vector<Event> take_if(const std::function<bool(const Event&)>& wanted);
    void for_each(const std::function<void(const Event&)>& visit) const;

private:
    EventList& list_of(Slot slot) {
        return only_ != nullptr ? *only_ : lists_[static_cast<std::size_t>(modes_[slot])];
    }

    Pool& pool_;
    EventList* only_ = nullptr;  // set if all processes here have one mode
    std::size_t cancellations_ = 0;
    std::vector<Mode> modes_;
    std::array<Ticks, 2> lookahead_{last_tick, last_tick};
    std::array<EventList, 2> lists_;
};

}  // namespace muwarp::detail
