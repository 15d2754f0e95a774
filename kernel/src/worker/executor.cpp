#include "worker/executor.hpp"

#include <algorithm>
#include <map>
#include <stdexcept>

#include <fmt/core.h>

#include "site/clone_events.hpp"

namespace muwarp::detail {

Executor::Executor(Site& site) : site_(site), groups_(site.model.groups().data()) {
    Frame& frame = Access::frame(context_);
    frame.process_count = site.model.process_count();
    frame.digits = site.model.options().time_digits;
    frame.undo_pool = &site.undo_pool;
    frame.shared = site.model.shared();
    if (!site.model.ties().is_random()) frame.type_numbers = site.model.type_numbers();
    frame.site = &site;
}

void Executor::build() {
    site_.arrange();
    site_.placement.for_each_on(
        site_.router.self(), [this](Address address, Slot slot) { site_.processes.create(slot, address); });
}

void Executor::call_hook(Hook hook, Slot slot, const Key& key) {
    Frame& frame = Access::frame(context_);
    frame.undoable = false;
    frame.sender = no_process;
    const auto call = [&](Record& record, CloneSet clones) {
        const ProcessType* type = groups_[record.group].type;
        if (failure_ || type == nullptr) return;
        frame.event = {key};
        if (site_.families) frame.concern_only(clones);
        enter(record, slot);
        try {
            if (const auto fault = contain(frame, Stake::safe, [&] { (type->*hook)(context_, frame.state); }))
                refuse_fault(*fault);
        } catch (...) {
            refuse_exception();
        }
        record.random = Access::counter(frame.random);
        if (site_.attention) attend(false);
    };
    if (!site_.families) {
        call(site_.processes[slot], all_clones);
        return;
    }
    site_.families->isolate(slot, site_.families->finishing, nullptr, call);
    frame.concern(all_clones);
}

bool Executor::execute_sampled(EventList& list, bool speculative) {
    const Event event = list.front();
    const std::uint64_t processed = site_.counters.processed;
    double saving_seconds = 0;
    site_.saver.timed_seconds = &saving_seconds;
    call_seconds_ = -1;
    const Stopwatch stopwatch;
    const bool unchanged =
        speculative ? execute_now<true, true>(list, event) : execute_now<false, true>(list, event);
    const double seconds = stopwatch.seconds();
    site_.saver.timed_seconds = nullptr;
    if (site_.counters.processed > processed) {
        const auto [weight, share] = site_.profile.note_sample(
            event, site_.sender_of(event), site_.processes[event.target()].address, seconds);
        TypeCosts& costs = site_.costs[Access::frame(context_).group->type_index];
        costs.events += weight;
        // Clones run on a path that has no stopwatch of its own.
        const double call = call_seconds_ < 0 ? seconds : call_seconds_;
        costs.handler_seconds += weight * share * std::max(call - saving_seconds, 0.0);
    }
    site_.profile.plan_sample();
    return unchanged;
}

// Returns true if nothing is left to do for the event in the frame just now.
bool Executor::resolve(EventList& list, bool speculative) {
    const Event event = Access::frame(context_).event;
    if (roll_back(site_.processes[event.target()], event)) {
        list.push(event);  // what was undone may sort before it
        return true;
    }
    if (!event.cancels()) return false;
    cancel(list, event, speculative);
    return true;
}

bool Executor::roll_back(Record& record, const Event& straggler) {
    const auto is_overtaken = [&] {
        const ProcessedLog::Entry* const entry = site_.log.latest(record, straggler.target());
        return entry != nullptr && entry->event.place >= straggler.key();
    };
    if (!is_overtaken()) return false;

    constexpr std::uint64_t timed_one_in = 8;
    std::optional<Stopwatch> stopwatch;
    if (++rollbacks_ % timed_one_in == 0) stopwatch.emplace();
    const std::uint64_t rolled_back = site_.counters.rolled_back;
    if (!torn_.empty() || !site_.damage.condemned.empty()) begin_repairs(straggler);
    while (is_overtaken()) undo(record.last_entry);
    site_.saver.coast_forward(context_, record);
    if (site_.damage.torn || site_.damage.in_rollback) end_repairs(record);
    TypeCosts& costs = site_.costs[groups_[record.group].type_index];
    costs.rolled_back += static_cast<double>(site_.counters.rolled_back - rolled_back);
    if (stopwatch) costs.undoing_seconds += timed_one_in * stopwatch->net_seconds();
    return true;
}

void Executor::roll_back_from(const Key& bound) {
    IndexedRing<ProcessedLog::Entry>& entries = site_.log.entries;
    for (std::uint32_t index = entries.tail(); index != entries.head(); ++index) {
        const ProcessedLog::Entry& entry = entries[index];
        if (!entry.undone && entry.event.place >= bound)
            roll_back(site_.processes[entry.event.target()], entry.event);
    }
}

void Executor::undo(std::uint32_t index) {
    ProcessedLog& log = site_.log;
    ProcessedLog::Entry& entry = log.entries[index];
    Record& record = site_.processes[entry.event.target()];
    if (!entry.undo.empty()) undo_steps(entry);
    const std::uint64_t events = record.events - entry.before.events;
    const std::uint64_t anti_messages = site_.counters.anti_messages;
    site_.counters.rolled_back += events;
    if (events > 0 && !site_.families && entry.before.ties_with(entry.event.place)) --site_.ties[0];
    site_.saver.note_undone(record, entry.before);
    record = entry.before;
    for (std::uint32_t send = entry.first_send; send != log.end_of_sends(index); ++send)
        site_.proxy.cancel(log.sends[send]);
    site_.profile.note_rollback(entry.event.target(), events, site_.counters.anti_messages - anti_messages);
    entry.undone = true;
    site_.pending.push(entry.event);
}

// A retraction may come before its victim, and may itself be cancelled later. So it is executed like
// an event that does nothing, together with its victim, and whatever else arrives for that key undoes both.
void Executor::cancel(EventList& list, const Event& event, bool speculative) {
    site_.pending.take_same_key(list, event, same_key_);
    for (const Event& survivor : same_key_) {
        if (!same_key_.front().is_retraction()) {
            list.push(survivor);
        } else if (speculative) {
            site_.log.append(survivor, site_.processes[survivor.target()]);
            site_.latest_uncounted = std::max(site_.latest_uncounted, survivor.time());
        } else {
            release(site_.pool, survivor);
        }
    }
}

void Executor::commit(const Key& horizon) {
    if (doubt_ < horizon || overdue_ || !site_.damage.condemned.empty()) settle_doubts(horizon);
    committed_ = horizon;
    perform_before(horizon);
    site_.proxy.release(horizon);
    site_.observations.commit(site_.log, horizon);
    site_.log.collect_fossils(horizon);
}

void Executor::perform_before(const Key& horizon) {
    CommitQueue& commits = site_.commits;
    awaits_credit_ = false;
    while (commits.least() < (failure_ ? std::min(horizon, failure_->key.successor()) : horizon)) {
        awaits_credit_ = !site_.router.credit().admits(commits.least());
        if (awaits_credit_) return;
        perform(commits.take());
    }
}

void Executor::perform(const CommitQueue::Action& action) {
    const auto blame = [&](const std::string& why, int signal) {
        fail({action.key, action.process,
              fmt::format("process {} at time {}, on commit: {}", action.process,
                          to_string(site_.model.time(action.key.time)), why),
              signal});
    };
    try {
        if (const auto fault = contain(Access::frame(context_), Stake::safe, action.run))
            blame(fault->describe(), fault->signal);
    } catch (...) {
        blame(describe_exception(), 0);
    }
}

Clocks Executor::clocks(Slot slot, CloneSet clone) {
    std::map<Key, bool> is_retracted;
    site_.pending.for_each([&](const Event& event) {
        if (event.target() == slot && (clones_of(event) & clone) != 0)
            is_retracted[event.key()] |= retracts(event);
    });
    const auto first = std::ranges::find(is_retracted, false, [](const auto& entry) { return entry.second; });
    const Key pending = first != is_retracted.end() ? first->first : Key::never();

    const Record* record = &site_.processes[slot];
    const Group& group = *site_.processes.declared_group(*record);
    const Key held = site_.proxy.least_held(record->address);
    Key uncommitted = Key::never();
    for (const ProcessedLog::Entry* entry = site_.log.latest(*record, slot);
         entry != nullptr && entry->event.place >= committed_ && entry->event.place < uncommitted;
         entry = site_.log.latest(*record, slot)) {
        uncommitted = entry->event.place;
        record = &entry->before;
    }

    const Model& model = site_.model;
    return {.ects = model.time(std::min(pending, uncommitted).time),
            .epts = group.mode == Mode::optimistic ? model.time(pending.time) : Time::never(),
            .eets = model.time(std::min(pending.earliest_send(group.lookahead), held).time),
            .lcts = model.time(site_.families ? site_.record_of(slot, clone).time : record->time)};
}

}  // namespace muwarp::detail
