#pragma once

#include <bit>
#include <optional>
#include <string>
#include <vector>

#include "faults/fault_handlers.hpp"
#include "muwarp/context.hpp"
#include "muwarp/summary.hpp"
#include "site/call_description.hpp"
#include "site/site.hpp"
#include "values/stopwatch.hpp"

namespace muwarp::detail {

/// Runs, undoes and commits the events of one worker. Which, and when, is the Worker's decision.
class Executor {
public:
    explicit Executor(Site& site);
    Executor(const Executor&) = delete;
    Executor& operator=(const Executor&) = delete;
    ~Executor();

    /// Makes the processes that are placed here.
    void build();
    /// `init` or `finish`.
    using Hook = void (*ProcessType::*)(Context&, void*);
    void call_hook(Hook hook, Slot slot, const Key& key);

    /// Runs `loop`, which calls `execute`. A handler that is cut short by a fault ends the loop, and is then
    /// dealt with like one that has thrown. So no event pays for a point to come back to.
    template <class Loop>
    void guard(bool speculative, const Loop& loop) {
        const Stake stake = speculative ? Stake::speculative : Stake::safe;
        if (const auto fault = contain_calls(Access::frame(context_), stake, loop))
            recover(*fault, speculative);
    }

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
    /// Of that, what handlers have put off, as far as the credit for output goes.
    void perform_before(const Key& horizon);
    [[nodiscard]] bool awaits_credit() const { return awaits_credit_; }

    /// Keeps the earlier of this and any failure before.
    void fail(Failure failure);
    [[nodiscard]] const std::optional<Failure>& failure() const { return failure_; }
    /// The key of a speculative event that failed and was undone. It may only have met a state that
    /// will never be, so it waits until it is safe, and speculation stops short of it.
    [[nodiscard]] Key doubt() const { return doubt_; }
    /// A call that did not return has been undone, and it is not known yet whether it was merely slow.
    [[nodiscard]] bool awaits_verdict() const { return overdue_.has_value(); }

    [[nodiscard]] Clocks clocks(Slot slot, CloneSet clone = 1);

private:
    struct Overdue {
        Key key;
        const Group* group;
        std::string what;
    };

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
            if constexpr (speculative) site_.ties[0] += record.ties_with(event.place) ? 1 : 0;
        }
        if constexpr (!speculative) site_.ties[0] += record.ties_with(event.place) ? 1 : 0;
        if constexpr (speculative) {
            ProcessedLog::Entry& entry = site_.log.append(event, record);
            deliver<timed>(record, event, speculative);
            entry.undo = std::exchange(frame.undo, {});
        } else {
            deliver<timed>(record, event, speculative);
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
    [[gnu::always_inline]] void deliver(Record& record, const Event& event, bool speculative) {
        Frame& frame = Access::frame(context_);
        // These come first, since a compiler takes a store to a bit-field to change anything.
        ++record.events;
        record.rank = static_cast<std::int16_t>(event.place.rank());
        frame.previous_time = std::exchange(record.time, event.time());
        record.history = (std::rotl(record.history, 23) ^ event.time() ^ (event.place.order * golden_gamma) ^
                          (event.place.rest / Key::sequence_unit)) *
                         0xD1342543DE82EF95;
        ++site_.counters.processed;
        frame.undoable = speculative;
        enter(record, event.target());

        const void* const payload = open_event(frame);
        if constexpr (timed) call_stopwatch_ = {};
        try {
            const Group& group = *frame.group;
            const bool may_save = speculative || !site_.saver.is_idle();
            const Handler call = group.after(may_save ? group.entry : group.unsaved_entry, frame.type);
            void* const state = frame.state;
            mark_call(CallMarks::in_call);
            call(context_, state, payload);
        } catch (...) {
            refuse_exception();
        }
        mark_call(0);
        if constexpr (timed) call_seconds_ = call_stopwatch_.net_seconds();
        record.random = Access::counter(frame.random);
    }

    bool execute_sampled(EventList& list, bool speculative);
    bool execute_cloned(EventList& list, bool speculative);
    bool conclude_cloned(bool speculative);
    void run_same_key(Slot slot);
    void run_for_clones(const Event& event, Slot slot, Record& record, CloneSet clones);
    void send_partial();
    bool resolve(EventList& list, bool speculative);
    bool roll_back(Record& record, const Event& straggler);
    void undo(std::uint32_t index);
    void cancel(EventList& list, const Event& event, bool speculative);
    void perform(const CommitQueue::Action& action);

    void refuse_exception();
    void refuse_fault(const Fault& fault);
    void recover(Fault fault, bool speculative);
    void attend(bool speculative);
    void distrust(const Frame& frame, const Fault& fault);
    void warn_of(const Group& group, const std::string& what);
    void undo_steps(ProcessedLog::Entry& entry);
    [[nodiscard]] std::string describe_owner(const ProcessedLog::Entry& entry) const;
    void begin_repairs(const Event& straggler);
    void end_repairs(const Record& record);
    void settle_doubts(const Key& horizon);

    Site& site_;
    const Group* groups_;
    Context context_ = Access::make<Context>();
    Key committed_;
    bool awaits_credit_ = false;
    Key doubt_ = Key::never();
    std::optional<Failure> failure_;
    std::vector<Event> same_key_;
    Stopwatch call_stopwatch_;
    double call_seconds_ = 0;
    std::uint64_t rollbacks_ = 0;

    /// Of the call in progress.
    std::optional<Fault> fault_;
    bool error_is_whole_ = false;
    std::optional<Overdue> overdue_;
    /// The processes in which a call in doubt has faulted. Their earlier states may be broken too.
    std::vector<Slot> torn_;
    /// Those whose state is in pieces for good, and must not be destroyed.
    std::vector<Slot> wrecked_;
    /// Printed if what is left of the run does not survive the crash.
    std::string crash_message_;
    std::optional<LastWords> last_words_;
};

}  // namespace muwarp::detail
