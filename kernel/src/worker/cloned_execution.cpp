// How the Executor runs events once the simulation has branched.

#include <algorithm>
#include <span>
#include <utility>

#include "site/clone_events.hpp"
#include "site/tie_count.hpp"
#include "worker/executor.hpp"

namespace muwarp::detail {
namespace {

/// Copying a process and comparing events run the model's code too.
constexpr std::int32_t shielded_call = CallMarks::in_call + CallMarks::shield;

/// A copy is three pointers away from its event, so each is fetched a little later than the one before.
/// GCC would drop a call that only prefetches.
[[gnu::always_inline]] inline void prefetch_copies(const EventList& list, Families& families) {
    const Event& far = list.ahead(EventList::foresight);
    if (far.is_boxed()) __builtin_prefetch(box_of(far));
    __builtin_prefetch(&families[far.target()]);
    __builtin_prefetch(families[list.ahead(EventList::foresight / 2).target()].variants.data());
    const Event& near = list.ahead(EventList::foresight / 4);
    for (const Families::Variant& variant : families[near.target()].variants) {
        if ((variant.clones & clones_of(near)) != 0) __builtin_prefetch(variant.record.get());
    }
}

CloneSet clones_with_equal(const Event& event, std::span<const Event> others) {
    CloneSet clones = 0;
    for (const Event& other : others) clones |= same_contents(event, other) ? clones_of(other) : 0;
    return clones;
}

}  // namespace

// All events with one key and target run as one, and whatever else arrives for that key undoes them all. So
// equal events from split senders meet here, and split no receiver.
bool Executor::execute_cloned(EventList& list, bool speculative) {
    Frame& frame = Access::frame(context_);
    const Event event = frame.event;
    const Slot slot = event.target();
    Record& anchor = site_.processes[slot];
    if (site_.log.entries.size() > 0 && roll_back(anchor, event)) {
        list.push(event);
        return true;
    }
    prefetch_copies(list, *site_.families);
    site_.pending.take_same_key(list, event, same_key_);
    if (same_key_.empty()) return true;

    frame.undoable = speculative;
    for (const Event& each : same_key_) {
        if (speculative) site_.log.append(each, anchor);
    }
    mark_call(shielded_call);
    try {
        run_same_key(slot);
        send_partial();
    } catch (...) {
        refuse_exception();
    }
    mark_call(0);
    return conclude_cloned(speculative);
}

bool Executor::conclude_cloned(bool speculative) {
    Frame& frame = Access::frame(context_);
    for (const Site::Captured& send : site_.partial_sends) release(site_.pool, send.event);
    site_.partial_sends.clear();
    if (speculative) site_.log.entries[site_.log.entries.head() - 1].undo = std::exchange(frame.undo, {});
    for (const Event& each : same_key_) {
        if (!speculative) release(site_.pool, each);
    }
    const bool unchanged = !site_.attention;
    if (!unchanged) attend(speculative);
    frame.concern(all_clones);
    return unchanged;
}

void Executor::run_for_clones(const Event& event, Slot slot, Record& record, CloneSet clones) {
    if (site_.error) return;
    Frame& frame = Access::frame(context_);
    frame.concern(clones == site_.families->running ? all_clones : clones);
    if (frame.undoable && &record != &site_.processes[slot]) {
        frame.on_rollback([&record, before = record, &counters = site_.counters] {
            counters.rolled_back += record.events - before.events;
            record = before;
        });
    }
    if (record.ties_with(event.place)) count_tie(frame);
    deliver(record, event, frame.undoable);
    mark_call(shielded_call);
}

void Executor::run_same_key(Slot slot) {
    Frame& frame = Access::frame(context_);
    Families& families = *site_.families;
    const bool merges = site_.model.options().cloning == Cloning::incremental;
    CloneSet left = families.running;
    for (const Event& event : same_key_) left &= retracts(event) ? ~clones_of(event) : all_clones;

    for (auto next = same_key_.begin(); next != same_key_.end(); ++next) {
        CloneSet clones = clones_of(*next) & left;
        if (clones == 0) continue;
        // For a message, should a copy fail.
        frame.event.assign(*next);
        frame.type = next->is_boxed() ? box_of(*next)->type : next->type();
        enter(site_.processes[slot], slot);
        if (merges) clones |= clones_with_equal(*next, {next + 1, same_key_.end()}) & left;
        left &= ~clones;
        const auto run = [&](Record& record, CloneSet own) { run_for_clones(*next, slot, record, own); };
        // The reflector keeps the clones of each subscription, so it never splits.
        if (slot == Placement::reflector_slot) {
            run(site_.processes[slot], clones);
        } else {
            families.isolate(slot, clones, &frame, run);
        }
        if (site_.error) return;
    }
}

// Equal small events become one before they leave, and a plain one if all clones have sent it.
void Executor::send_partial() {
    std::vector<Site::Captured>& sends = site_.partial_sends;
    if (sends.empty()) return;
    const auto is_same = [](const Site::Captured& a, const Site::Captured& b) {
        return a.event.place == b.event.place && a.event.payload == b.event.payload && a.to == b.to;
    };
    if (site_.model.options().cloning == Cloning::incremental &&
        sends.front().clones != sends.back().clones) {
        std::ranges::sort(sends, {}, [](const Site::Captured& send) {
            return std::tie(send.event.place, send.event.payload, send.to);
        });
        for (std::size_t i = 1; i < sends.size(); ++i) {
            if (!sends[i].event.is_boxed() && is_same(sends[i - 1], sends[i]))
                sends[i].clones |= std::exchange(sends[i - 1].clones, 0);
        }
    }
    const Frame& frame = Access::frame(context_);
    for (Site::Captured& send : sends) {
        const Event event = std::exchange(send.event, {});
        if (send.clones == 0) continue;
        site_.dispatch(frame,
                       with_clones(site_, event, frame.self,
                                   send.clones == site_.families->running ? all_clones : send.clones),
                       send.to);
    }
}

}  // namespace muwarp::detail
