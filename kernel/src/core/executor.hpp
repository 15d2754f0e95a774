#pragma once

#include <bit>
#include <optional>
#include <vector>

#include "core/site.hpp"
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
    template <bool speculative>
    [[gnu::always_inline]] bool execute_now(EventList& list, const Event event) {
        Frame& frame = Access::frame(context_);
        frame.event.assign(event);
        list.pop();
        Record& record = site_.processes[event.target()];
        if (event.time() <= std::max(record.time, site_.latest_uncounted) || event.cancels()) [[unlikely]] {
            if (site_.families) return execute_cloned(list, speculative);
            const bool may_undo = event.cancels() || site_.log.entries.size() > 0;
            if (may_undo && resolve(list, speculative)) return true;
        }
        frame.undoable = speculative;
        if constexpr (speculative) {
            ProcessedLog::Entry& entry = site_.log.append(event, record);
            deliver(record, event);
            entry.undo = std::exchange(frame.undo, {});
        } else {
            deliver(record, event);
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

    [[gnu::always_inline]] void deliver(Record& record, const Event& event) {
        Frame& frame = Access::frame(context_);
        enter(record, event.target());
        record.history = (std::rotl(record.history, 23) ^ event.time() ^ (event.place.order * golden_gamma) ^
                          (event.place.rest / Key::sequence_unit)) *
                         0xD1342543DE82EF95;
        frame.previous_time = std::exchange(record.time, event.time());
        ++record.events;
        ++site_.counters.processed;

        const void* payload = &frame.event.payload;
        frame.type = event.type();
        frame.sender = event.place.sender();
        if (event.is_boxed()) [[unlikely]] {
            Box* const box = box_of(event);
            payload = box->value();
            frame.type = static_cast<std::uint32_t>(box->label.type);
            frame.sender = box->label.sender;
        }
        try {
            frame.group->after(frame.group->entry, frame.type)(context_, frame.state, payload);
        } catch (...) {
            refuse_exception();
        }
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
};

}  // namespace muwarp::detail
