#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "events/commit_queue.hpp"
#include "events/pending_events.hpp"
#include "events/processed_log.hpp"
#include "naming/model.hpp"
#include "naming/process_table.hpp"
#include "site/counters.hpp"
#include "site/damage.hpp"
#include "site/families.hpp"
#include "site/observations.hpp"
#include "site/pacer.hpp"
#include "site/profile.hpp"
#include "site/remote_proxy.hpp"
#include "site/router.hpp"
#include "site/state_saver.hpp"
#include "site/warning.hpp"
#include "site/watchdog.hpp"

namespace muwarp::detail {

/// All that one worker holds, and that a handler call can reach. Only that worker's thread touches it
/// during a run; at a cut, only the driving thread.
struct Site {
    struct Captured {
        Event event;
        WorkerId to;
        CloneSet clones;
    };

    Site(const Model& the_model, const Placement& the_placement, Endpoint& endpoint, OutputMerger* merger)
        : model(the_model),
          placement(the_placement),
          processes(model, pool),
          saver(*this),
          pending(model, placement, endpoint.id(), pool),
          log(pool, undo_pool),
          router(model, endpoint, pending, pool, counters, merger),
          proxy(model.options().send_policy, router, log, pool, counters),
          serial(std::uint64_t{endpoint.id()} << 44) {}

    const Model& model;
    const Placement& placement;
    Counters counters;
    CostsByType costs = CostsByType(model.types().size());
    Pool pool;
    /// For what serves only to undo, so that it can be given back whole.
    Pool undo_pool;
    ProcessTable processes;
    /// Null until the simulation branches.
    std::unique_ptr<Families> families;
    StateSaver saver;
    PendingEvents pending;
    ProcessedLog log;
    Router router;
    RemoteProxy proxy;
    CommitQueue commits;
    Profile profile;

    /// Tied events that the clone tree does not count yet, by the clone's bit.
    std::array<std::uint64_t, most_clones> ties{};
    /// Uncounted events and retractions leave their process's time alone, yet a straggler can overtake them.
    Ticks latest_uncounted = 0;
    /// Numbers boxes and output. Workers start far apart, since boxes of several may meet under one key.
    std::uint64_t serial;
    /// Why the call in progress has failed.
    std::optional<std::string> error;
    /// The call in progress has failed, asked to stop or taken long to save, so the scheduler must look
    /// again.
    bool attention = false;
    /// Where muted sends go, if anywhere.
    std::vector<Captured>* captured = nullptr;
    /// The sends of calls for some of the clones, which wait to be merged.
    std::vector<Captured> partial_sends;
    /// Null unless the run is paced.
    const Pacer* pacer = nullptr;
    Lateness lateness;
    Damage damage;
    Watchdog watchdog;
    /// Nothing is speculated until the next cut has taken them.
    std::vector<Warning> warnings;
    /// No delay has yet been found to suffer from rounding.
    bool watches_rounding = true;
    Observations observations{model};

    /// Readies the slots that the placement gives this worker, for processes to be put in.
    void arrange() {
        const Slot slots = placement.slots(router.self());
        processes.grow(slots);
        profile.grow(slots);
        if (families) families->refresh();
        pending.prefetch_from(&processes[0]);
        pending.arrange();
    }

    /// Frees what served only speculation that is over.
    void shed_memory() {
        log.entries.shrink();
        log.sends.shrink();
        if (log.entries.size() > 0) return;
        saver.clear();
        undo_pool.reset();
    }

    /// Sends for the call in `frame`, and takes over the caller's reference to a boxed payload.
    [[gnu::always_inline]] void post(const Frame& frame, const Event& event, WorkerId to) {
        if (frame.muted || frame.partial) [[unlikely]] {
            capture(frame, event.place.time, event.place.order, event.place.rest, event.payload, to);
        } else {
            dispatch(frame, event, to);
        }
    }
    [[gnu::always_inline]] void dispatch(const Frame& frame, const Event& event, WorkerId to) {
        if (frame.undoable) {
            proxy.send(event.place.time, event.place.order, event.place.rest, event.payload, to);
        } else {
            router.send(event, to);
        }
    }

    Record& record_of(Slot slot, CloneSet clone) {
        return families ? families->record_of(slot, clone) : processes[slot];
    }
    /// For an event whose target is here.
    Address sender_of(const Event& event) {
        return model.ties().sender_of(event.place, processes[event.target()].address);
    }
    /// Those of the call in `frame`, with no shorthand for all.
    [[nodiscard]] CloneSet explicit_clones(const Frame& frame) const {
        if (!families) return 1;
        return frame.partial ? frame.clones : families->running;
    }

    /// Fails the call in progress without unwinding it, so that a reverse handler can still undo it.
    void refuse(std::string why) {
        const Shield shield;
        if (!error) error = std::move(why);
        attention = true;
    }

    /// The kernel's own events, and those that no one receives, are not the model's.
    void uncount(const Frame& frame) {
        --frame.record->events;
        --counters.processed;
        frame.record->time = frame.previous_time;
        frame.record->rank = Record::no_rank;
        latest_uncounted = std::max(latest_uncounted, frame.event.time());
    }

private:
    [[gnu::noinline]] void capture(const Frame& frame, Ticks time, std::uint64_t order, std::uint64_t rest,
                                   std::uint64_t payload, WorkerId to) {
        const Shield shield;
        const Event event{{time, order, rest}, payload};
        if (std::vector<Captured>* const list = frame.muted ? captured : &partial_sends) {
            list->push_back({event, to, frame.clones});
        } else {
            release(pool, event);
        }
    }
};

/// Sets the type and the sender of the event in `frame`, and returns its payload.
[[gnu::always_inline]] inline const void* open_event(Frame& frame) {
    if (frame.event.is_boxed()) [[unlikely]] {
        Box* const box = box_of(frame.event);
        frame.type = box->type;
        frame.sender = box->label.sender;
        return box->value();
    }
    frame.type = frame.event.type();
    frame.sender = frame.event.place.sender();
    return &frame.event.payload;
}

/// With Ties::random this has to follow `open_event`.
inline void unshuffle_sender(Frame& frame) {
    if (!frame.event.is_boxed())
        frame.sender = frame.site->model.ties().sender_of(frame.event.place, frame.record->address);
}

}  // namespace muwarp::detail
