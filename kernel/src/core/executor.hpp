#pragma once

#include <bit>
#include <optional>
#include <vector>

#include "core/site.hpp"
#include "core/stopwatch.hpp"
#include "muwarp/context.hpp"
#include "muwarp/summary.hpp"

namespace muwarp::detail {

// `init` and `finish` run as events of a type that no real one has, under keys that sort before and
// after all real ones.
inline bool is_init(const Frame& frame) {
    return frame.event.tag() == 0 && frame.event.place.depth() == 0;
}
inline bool is_finish(const Key& key) {
    return key.depth() == Key::max_depth;
}

/// Runs, undoes and commits the events of one worker. Which, and when, is the Worker's decision.
class Executor {
public:
    explicit Executor(Site& site);

    /// Builds the processes, and calls each `init`.
    void init();
    void finish(Ticks now);

    /// Deals with the event that `list.front()` has just returned: runs it, or first rolls back the
    /// process for which it is a straggler, or lets it cancel its victim. A safe event leaves no trace
    /// in the log. Returns false if the bounds on what may run have changed.
    template <bool speculative>
    [[gnu::always_inline]] bool execute(EventList& list, const Event& event) {
        if (site_.profile.samples(event)) [[unlikely]] {
            return execute_sampled(list, speculative);
        }
        return execute_now<speculative>(list, event);
    }

    /// Fetches what the coming events point to into the cache. The list has fetched their records by then.
    template <bool speculative>
    [[gnu::always_inline]] void prefetch(const EventList& list) {
        const Event& far = list.ahead(EventList::foresight);
        const auto* const box = std::bit_cast<const std::byte*>(
            far.is_boxed() ? far.payload : std::bit_cast<std::uint64_t>(&far));
        __builtin_prefetch(box, 1);
        __builtin_prefetch(box + sizeof(Box) + (sizeof(Box) / 2));
        // An event that is not there is for the reflector's slot.
        const Record& middle = site_.processes[list.ahead(5).target()];
        if (const Group& group = groups_[middle.group]; !group.in_record) {
            const auto* const state = from_bytes<const std::byte*>(middle.state.data());
            __builtin_prefetch(state, 1);
            __builtin_prefetch(state + sizeof(Record) - 1, 1);
            if (speculative && group.keeps_trail) site_.saver.prefetch_snapshot(middle.trail());
        }
        const Slot slot = list.ahead(2).target();
        if (slot == list.ahead(1).target()) return;
        Record& near = site_.processes[slot];
        const Group& group = groups_[near.group];
        if (speculative && group.keeps_trail) site_.saver.prefetch_next_call(near.trail());
        if (group.prefetch != nullptr)
            group.prefetch(near.state_of(group), speculative && site_.saver.will_copy(group, near.trail()));
    }

    /// Undoes every speculative event that is not below `bound`.
    void roll_back_from(const Key& bound);
    /// Nothing below `horizon` is pending here, or can still arrive.
    void commit(const Key& horizon);

    /// Keeps the earlier of this and any failure before.
    void fail(Failure failure);
    [[nodiscard]] const std::optional<Failure>& failure() const { return failure_; }
    /// The key of a speculative event that failed and was undone. It may only have met a state that
    /// will never be, so it waits until it is safe, and speculation stops short of it.
    [[nodiscard]] Key doubt() const { return doubt_; }

    [[nodiscard]] Clocks clocks(Slot slot, CloneSet clone = 1);

private:
    template <bool speculative, bool timed = false>
    [[gnu::always_inline]] bool execute_now(EventList& list, const Event event) {
        Frame& frame = Access::frame(context_);
        frame.event.assign(event);
        list.pop();
        Record& record = site_.processes[event.target()];
        if (site_.families) [[unlikely]] {
            return execute_cloned(list, speculative);
        }
        // Ties are hard to predict, so it asks about them only if anything could be undone.
        const bool may_straggle = speculative || site_.log.entries.size() > 0;
        if (event.cancels() ||
            (may_straggle && event.time() <= std::max(record.time, site_.latest_uncounted))) [[unlikely]] {
            if (resolve(list, speculative)) return true;
        }
        frame.undoable = speculative;
        if constexpr (speculative) {
            ProcessedLog::Entry& entry = site_.log.append(event, record);
            deliver<timed>(record, event);
            entry.undo = std::exchange(frame.undo, {});
        } else {
            deliver<timed>(record, event);
            release(site_.pool, event);
        }
        if (!site_.attention) [[likely]] {
            return true;
        }
        attend(speculative);
        return false;
    }

    void enter(Record& record, Slot slot) {
        Frame& frame = Access::frame(context_);
        const Group& group = groups_[record.group];
        frame.record = &record;
        frame.slot = slot;
        frame.group = &group;
        frame.state = record.state_of(group);
        frame.self = record.address;
        Access::resume_random(frame, record.random, record.address);
    }

    template <bool timed = false>
    [[gnu::always_inline]] void deliver(Record& record, const Event& event) {
        Frame& frame = Access::frame(context_);
        enter(record, event.target());
        record.history = (std::rotl(record.history, 23) ^ event.time() ^ (event.place.order * golden_gamma) ^
                          (event.place.rest / Key::sequence_unit)) *
                         0xD1342543DE82EF95;
        frame.previous_time = std::exchange(record.time, event.time());
        ++record.events;
        ++site_.counters.processed;

        const void* const payload = open_event(frame);
        if constexpr (timed) call_stopwatch_ = {};
        try {
            const Group& group = *frame.group;
            const bool may_save = frame.undoable || !site_.saver.is_idle();
            group.after(may_save ? group.entry : group.unsaved_entry, frame.type)(context_, frame.state,
                                                                                  payload);
        } catch (...) {
            refuse_exception();
        }
        if constexpr (timed) call_seconds_ = call_stopwatch_.net_seconds();
        record.random = Access::counter(frame.random);
    }

    bool execute_sampled(EventList& list, bool speculative);
    bool execute_cloned(EventList& list, bool speculative);
    void run_same_key(Slot slot);
    void send_partial();
    void gather_same_key(EventList& list, const Event& event);
    bool resolve(EventList& list, bool speculative);
    bool roll_back(Record& record, const Event& straggler);
    void undo(std::uint32_t index);
    void cancel(EventList& list, const Event& event, bool speculative);
    void call_each(void (*ProcessType::*hook)(Context&, void*), Ticks time, std::uint64_t depth);
    void refuse_exception();
    void attend(bool speculative);

    Site& site_;
    const Group* groups_;
    Context context_ = Access::make<Context>();
    Key committed_;
    Key doubt_ = Key::never();
    std::optional<Failure> failure_;
    std::vector<Event> same_key_;
    Stopwatch call_stopwatch_;
    double call_seconds_ = 0;
    std::uint64_t rollbacks_ = 0;
};

}  // namespace muwarp::detail
