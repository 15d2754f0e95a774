#include "site/state_saver.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <utility>

#include <fmt/core.h>

#include "faults/thread_timer.hpp"
#include "site/call_description.hpp"
#include "site/site.hpp"
#include "values/stopwatch.hpp"

namespace muwarp::detail {
namespace {

/// After a copy that took this long, the scheduler looks at LBTS before it speculates on.
constexpr double long_copy_seconds = 20e-6;
/// So many processes may each keep a snapshot before it is known that they have enough events to repay it.
constexpr std::size_t snapshots_on_trust = std::size_t{1} << 14;
/// Copies of one reverse type may take a worker this long in all. The first few are timed.
constexpr double probation_seconds = 4e-3;
constexpr std::uint32_t timed_on_probation = 4;

}  // namespace

/// The undo step of an event before which a snapshot was taken.
class StateSaver::Restorer {
public:
    Restorer(StateSaver& saver, void* state, std::uint32_t taken,
             std::array<std::uint32_t, 2> freed_on_commit)
        : saver_(saver), state_(state), taken_(taken), freed_(freed_on_commit) {}
    Restorer(Restorer&& other) noexcept
        : saver_(other.saver_),
          state_(other.state_),
          taken_(other.taken_),
          freed_(std::exchange(other.freed_, {})) {}
    Restorer& operator=(Restorer&&) = delete;
    ~Restorer() {
        for (const std::uint32_t number : freed_) {
            if (number != 0) saver_.recycle(number);
        }
    }

    void operator()() {
        freed_ = {taken_, 0};
        saver_.restore(saver_.snapshots_[taken_], state_);
    }

private:
    StateSaver& saver_;
    void* state_;
    std::uint32_t taken_;
    std::array<std::uint32_t, 2> freed_;
};

StateSaver::StateSaver(Site& site)
    : site_(site), types_(site.model.types().size()), probations_(types_.size()) {}

Handler StateSaver::wrapper_for(const Group& group) {
    if (group.keeps_trail) return save_on_trail;
    const Rollback rollback = group.type->rollback;
    if (rollback == Rollback::reverse && group.type->value.assign != nullptr) return insure;
    return !group.in_record && (rollback == Rollback::copy || rollback == Rollback::periodic) ? save_copy
                                                                                              : nullptr;
}

void StateSaver::save_copy(Context& context, void* state, const void* payload) {
    Frame& frame = Access::frame(context);
    if (frame.undoable) {
        StateSaver& self = frame.site->saver;
        ++frame.site->costs[frame.group->type_index].saved;
        const std::uint32_t taken = self.take(frame);
        raise_shield();
        frame.undo.add(*frame.undo_pool, Restorer(self, state, taken, {taken, 0}));
        lower_shield();
    }
    frame.group->handlers[frame.type](context, state, payload);
}

void StateSaver::save_on_trail(Context& context, void* state, const void* payload) {
    Frame& frame = Access::frame(context);
    if (frame.undoable || frame.record->trail().snapshot != 0) frame.site->saver.follow(frame);
    frame.group->handlers[frame.type](context, state, payload);
}

// `undo` cannot reverse half a call. A protocol that speculation can break mostly breaks soon, so the first
// speculative calls of a plain type have a copy to fall back on.
void StateSaver::insure(Context& context, void* state, const void* payload) {
    const Frame& frame = Access::frame(context);
    StateSaver& self = frame.site->saver;
    if (frame.undoable && !self.probations_[frame.group->type_index].is_over) [[unlikely]] {
        self.run_insured(context, payload);
    } else {
        frame.group->handlers[frame.type](context, state, payload);
    }
}

[[gnu::noinline]] void StateSaver::run_insured(Context& context, const void* payload) {
    Frame& frame = Access::frame(context);
    {
        const Shield shield;
        frame.on_rollback(
            [this, &type = frame.group->type->value, state = frame.state, copy = copy_on_probation(frame)] {
                if (!std::exchange(is_insured_, false) && !site_.damage.torn) return;
                discard(state, type.destroy);
                type.move_to(state, copy.get());
                site_.damage.unmended = false;
            });
        is_insured_ = true;
    }
    try {
        frame.group->handlers[frame.type](context, frame.state, payload);
    } catch (...) {
        frame.damaged = false;
        throw;
    }
    is_insured_ = false;
}

Object StateSaver::copy_on_probation(const Frame& frame) {
    Probation& probation = probations_[frame.group->type_index];
    const bool is_timed = probation.calls++ < timed_on_probation;
    const double began = is_timed ? thread_seconds() : 0;
    Object copy = Object::copy_of(site_.undo_pool, frame.group->type->value, frame.state);
    if (is_timed) {
        constexpr double least_seconds = 100e-9;
        const double seconds = std::max(thread_seconds() - began, least_seconds);
        probation.copy_seconds = probation.calls == 1 ? seconds : std::min(probation.copy_seconds, seconds);
    }
    // The first copy finds nothing in the cache.
    probation.is_over = probation.calls > 1 && probation.calls * probation.copy_seconds > probation_seconds;
    return copy;
}

bool StateSaver::can_mend(const Frame& frame) const {
    const ProcessType* const type = frame.group->type;
    return type == nullptr || type->rollback != Rollback::reverse || is_insured_ ||
           call_marks.bytes_before != nullptr || site_.model.kinds()[frame.type].born_into != 0;
}

// A safe event extends a trail, so that the next speculative one needs no copy, but begins none.
void StateSaver::follow(Frame& frame) {
    Record& record = *frame.record;
    const Trail trail = record.trail();
    const std::uint32_t type = frame.group->type_index;
    const std::uint32_t interval = fixed_interval.value_or(types_[type].interval.get());
    site_.costs[type].saved += frame.undoable ? 1 : 0;
    if (trail.snapshot != 0 && trail.calls < interval) [[likely]] {
        list_call(snapshots_[trail.snapshot], frame.event);
        record.set_trail({trail.snapshot, trail.calls + 1});
        return;
    }
    if (!frame.undoable) {
        recycle(trail.snapshot);
        record.set_trail({});
        return;
    }

    // Running events again takes one history for each slot, and clones have several.
    const bool keeps =
        interval > 1 && !site_.families && (trail.snapshot != 0 || repays_another(*frame.group));
    const std::uint32_t taken = take(frame);
    const Shield shield;  // the copy may have used up the call's time
    frame.undo.add(*frame.undo_pool,
                   Restorer(*this, frame.state, taken, {trail.snapshot, keeps ? 0 : taken}));
    record.set_trail(keeps ? Trail{taken, 1} : Trail{});
    if (!keeps) return;
    Snapshot& snapshot = snapshots_[taken];
    snapshot.calls.reserve(std::bit_ceil(interval));
    list_call(snapshot, frame.event);
    snapshot.random = record.random;
    snapshot.sequence = record.sequence;
    snapshot.slot = frame.slot;
    keep_streams(snapshot, site_.processes.find_streams(frame.slot, record));
}

// An assignment reuses the nodes.
void StateSaver::keep_streams(Snapshot& snapshot, const NamedStreams* streams) {
    if (streams != nullptr && snapshot.streams) {
        *snapshot.streams = *streams;
    } else {
        snapshot.streams = copy_streams(streams);
    }
}

void StateSaver::list_call(Snapshot& snapshot, const Event& event) {
    snapshot.calls.emplace_back().assign(retain(event));
    snapshot.has_boxes |= event.is_boxed();
}

bool StateSaver::repays_another(const Group& group) const {
    const std::size_t made = types_[group.type_index].made;
    return !group.type->rollback_is_open || made < snapshots_on_trust ||
           16 * static_cast<double>(made) < site_.costs[group.type_index].saved;
}

std::uint32_t StateSaver::take(Frame& frame) {
    const Group& group = *frame.group;
    OfType& own = types_[group.type_index];
    TypeCosts& costs = site_.costs[group.type_index];
    if (own.spare.empty()) {
        const Shield shield;
        own.spare.reserve(std::bit_ceil(++own.made));  // so that `recycle` cannot fail
        is_idle_ = false;
        snapshots_.push_back({.type = group.type_index});
        own.spare.push_back(static_cast<std::uint32_t>(snapshots_.size() - 1));
    }
    const std::uint32_t number = own.spare.back();

    double seconds = own.interval.copy_seconds();
    if (timed_seconds != nullptr || own.interval.wants_sample(costs)) [[unlikely]] {
        const Stopwatch stopwatch;
        copy_into(snapshots_[number], frame.state);
        seconds = stopwatch.net_seconds();
        own.interval.note_copy(seconds);
        if (timed_seconds != nullptr) *timed_seconds += seconds + (2 * Stopwatch::reading_seconds());
        site_.attention |= seconds > long_copy_seconds;
    } else {
        copy_into(snapshots_[number], frame.state);
    }
    own.spare.pop_back();
    ++costs.copies;
    costs.saving_seconds += seconds;
    if (own.interval.is_due(costs)) [[unlikely]] {
        own.interval.revise(costs, !group.type->rollback_is_open);
        // The time of a copy stands in for its size, which is unknown.
        const double each = own.interval.copy_seconds() / (group.keeps_trail ? own.interval.get() : 1);
        crowded_log_ = static_cast<std::uint32_t>(
            std::clamp(longest_log * 10e-9 / (each + 1e-9), 128.0, 1.0 * longest_log));
    }
    return number;
}

const ValueType& StateSaver::value_of(const Snapshot& snapshot) const {
    return site_.model.types()[snapshot.type]->value;
}

void StateSaver::copy_into(Snapshot& snapshot, const void* state) {
    const ValueType& type = value_of(snapshot);
    if (snapshot.state != nullptr) {
        // An assignment that is cut short leaves a value that is fit for nothing.
        void* const spare = std::exchange(snapshot.state, nullptr);
        try {
            type.assign(spare, state);
        } catch (...) {
            snapshot.state = spare;
            throw;
        }
        snapshot.state = spare;
        return;
    }
    const Shield shield;
    snapshot.state = construct_in(site_.undo_pool, type.size, type.align, [&](void* place) {
        const Unshielded model_runs;
        type.copy_to(place, state);
    });
}

void StateSaver::restore(const Snapshot& snapshot, void* state) {
    const ValueType& type = value_of(snapshot);
    if (type.trivially_copyable) {
        type.copy_to(state, snapshot.state);
        return;
    }
    if (type.assign != nullptr) {
        if (!try_on_state(site_.damage, [&] { type.assign(state, snapshot.state); }))
            type.copy_to(state, snapshot.state);
        return;
    }
    // A copy may throw, and must not leave the process without a state.
    const Object copy = Object::copy_of(site_.undo_pool, type, snapshot.state);
    discard(state, type.destroy);
    type.move_to(state, copy.get());
}

void StateSaver::drop_calls(Snapshot& snapshot, std::size_t from) {
    if (snapshot.has_boxes) {
        for (const Event& call : std::span(snapshot.calls).subspan(from)) release(site_.pool, call);
    }
    snapshot.has_boxes &= from > 0;
    snapshot.calls.resize(from);
}

void StateSaver::drop_state(Snapshot& snapshot) {
    const ValueType& type = value_of(snapshot);
    type.destroy(snapshot.state);
    site_.undo_pool.free(std::exchange(snapshot.state, nullptr), type.size, type.align);
}

void StateSaver::recycle(std::uint32_t number) {
    Snapshot& snapshot = snapshots_[number];
    drop_calls(snapshot, 0);
    snapshot.slot = Placement::reflector_slot;
    if (value_of(snapshot).assign == nullptr) drop_state(snapshot);
    types_[snapshot.type].spare.push_back(number);
}

// An event that took a snapshot is undone by restoring that. One that was only listed is not undone yet.
void StateSaver::note_undone(const Record& record, const Record& before) {
    if (!site_.model.groups()[before.group].keeps_trail) return;
    if (record.trail().snapshot != before.trail().snapshot) {
        is_stale_ = false;
    } else if (record.trail().calls != before.trail().calls) {
        is_stale_ = true;
    }
}

void StateSaver::replay(Context& context, const Record& record) {
    is_stale_ = false;
    const Group& group = site_.model.groups()[record.group];
    types_[group.type_index].interval.note_rollback();
    Snapshot& snapshot = snapshots_[record.trail().snapshot];
    drop_calls(snapshot, record.trail().calls);
    Record scratch = record;
    scratch.sequence = snapshot.sequence;

    Frame& frame = Access::frame(context);
    const auto start_over = [&] {
        const Landing landing(frame, Stake::undoing);
        restore(snapshot, scratch.state_of(group));
    };
    start_over();
    const Frame interrupted = frame;
    frame.record = &scratch;
    frame.slot = snapshot.slot;
    frame.group = &group;
    frame.state = scratch.state_of(group);
    frame.self = scratch.address;
    frame.undoable = false;
    frame.muted = true;
    if (const auto error = run_again(context, snapshot)) {
        site_.damage.condemned.push_back(
            {frame.slot,
             {frame.event.key(), frame.self,
              fmt::format("{}: the call returned once, but not when it was run again for periodic saving: {}",
                          describe_call(frame), *error)}});
        start_over();
    }
    frame = interrupted;
}

// Returns why the call that is left in the frame has failed, if one has.
std::optional<std::string> StateSaver::run_again(Context& context, const Snapshot& snapshot) {
    Frame& frame = Access::frame(context);
    OwnStreams streams = copy_streams(snapshot.streams.get());
    replayed_streams_ = &streams;
    std::optional<std::string> earlier = std::exchange(site_.error, std::nullopt);
    const auto run_calls = [&] {
        std::uint64_t random = snapshot.random;
        for (const Event& call : snapshot.calls) {
            frame.event = call;
            const void* const payload = open_event(frame);
            unshuffle_sender(frame);
            Access::resume_random(frame, random, frame.self);
            frame.group->handlers[frame.type](context, frame.state, payload);
            random = Access::counter(frame.random);
            if (site_.error) return;
        }
    };
    try {
        if (const auto fault = contain(frame, Stake::repeated, run_calls)) {
            site_.damage.torn = true;
            site_.damage.in_rollback = fault;
            site_.error = fault->describe();
        }
    } catch (...) {
        site_.refuse(describe_exception());
    }
    replayed_streams_ = nullptr;
    return std::exchange(site_.error, std::move(earlier));
}

void StateSaver::forget() {
    for (std::uint32_t number = 1; number < snapshots_.size(); ++number) {
        if (snapshots_[number].slot == Placement::reflector_slot) continue;
        site_.processes[snapshots_[number].slot].set_trail({});
        recycle(number);
    }
}

void StateSaver::clear() {
    forget();
    for (Snapshot& snapshot : snapshots_) {
        if (snapshot.state != nullptr) drop_state(snapshot);
    }
    snapshots_.resize(1);
    is_idle_ = true;
    crowded_log_ = longest_log;
    for (OfType& own : types_) own = {.interval = own.interval};
}

}  // namespace muwarp::detail
