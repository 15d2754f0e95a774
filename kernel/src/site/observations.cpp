#include "site/observations.hpp"

#include <cmath>

#include <fmt/core.h>

#include "site/site.hpp"

namespace muwarp::detail {

Observations::Observations(const Model& model)
    : books(model.ticks(model.options().warm_up, "--warm-up")),
      groups_(model.groups().data()),
      group_owners_(model.groups().size()) {}

/// Null if the call is refused.
[[gnu::cold]] Measure* Observations::admit(Frame& frame, std::string_view name, StatisticKind kind, Per per,
                                           double value) {
    if (std::isnan(value)) {
        frame.site->refuse(fmt::format("the {} '{}' was given NaN", name_of(kind), name));
    } else if (name.empty()) {
        frame.site->refuse(fmt::format("a {} needs a name", name_of(kind)));
    } else if (name.find('\0') != std::string_view::npos) {
        frame.site->refuse(fmt::format("the name of the {} '{}' goes on after a null character",
                                       name_of(kind), name.substr(0, name.find('\0'))));
    } else if (Subject::is_reserved(name)) {
        frame.site->refuse(
            fmt::format("the {} '{}' has a name that is kept for what Per::group and Per::process add",
                        name_of(kind), name));
    } else {
        return &books.measures.add(name, kind, per);
    }
    return nullptr;
}

void Observations::name_group(const Frame& frame) {
    const Group& group = *frame.group;
    Owner& owner = owner_of_group(frame);
    if (owner == 0) owner = books.owner_for_group(group.name.empty() ? group.type->value.name() : group.name);
}

[[gnu::always_inline]] inline Owner Observations::owner_for(const Frame& frame, Scope scope) {
    if (scope.per == Per::model) [[likely]] {
        return 0;
    }
    if (scope.per == Per::process) return frame.self;
    return scope.group != nullptr ? std::bit_cast<Owner>(scope.group) : owner_of_group(frame);
}

// Safe events may run process by process, so the first to come need not be the first.
void Observations::note_use(Measure& measure, const Key& key, ProcessId process) {
    if (std::tie(key, process) >= std::tie(measure.first_key, measure.first_process)) return;
    if (measure.first_key == Key::never()) news_.push_back(&measure);
    measure.first_key = key;
    measure.first_process = process;
}

[[gnu::always_inline]] inline void Observations::Note::add_to(Accumulator& to, StatisticKind kind) const {
    if (kind == StatisticKind::level) {
        to.count += counts ? 1 : 0;
        if (weight > 0) to.add_weighted(value, weight);
    } else if (counts) {
        kind == StatisticKind::counter ? to.add_amount(value) : to.add(value);
        if (kind == StatisticKind::histogram) to.add_to_bin(value);
    }
}

void Observations::enter(const Note& note, const Event& event, ProcessId process) {
    Measure& measure = *note.measure;
    if (event.time() <= measure.first_key.time) note_use(measure, event.key(), process);
    const auto add = [&](Accumulator& to) { note.add_to(to, measure.kind); };
    Accumulator* const found = books.find(measure, note.owner, note.clones);
    found != nullptr ? add(*found) : books.add(measure, note.owner, note.clones, add);
}

void Observations::submit(Frame& frame, const Note& note) {
    if (frame.undoable) {
        waiting_.push() = {note, frame.self, frame.site->log.entries.head() - 1};
    } else {
        enter(note, frame.event, frame.self);
    }
}

void Observations::commit_waiting(ProcessedLog& log, const Key& horizon) {
    std::uint32_t index = waiting_.tail();
    for (; index != waiting_.head(); ++index) {
        const auto& [note, process, number] = waiting_[index];
        const ProcessedLog::Entry& entry = log.entries[number];
        if (entry.undone) continue;
        if (entry.event.place >= horizon) break;
        enter(note, entry.event, process);
    }
    waiting_.drop_before(index);
}

// Something still waits only if the run has failed. What comes before the failure may be the true cause.
std::vector<FirstUse> Observations::take_first_uses(ProcessedLog& log, std::uint64_t rounds) {
    for (std::uint32_t index = waiting_.tail(); index != waiting_.head(); ++index) {
        const auto& [note, process, number] = waiting_[index];
        if (!log.entries[number].undone) note_use(*note.measure, log.entries[number].event.key(), process);
    }
    std::vector<FirstUse> uses;
    for (const Measure* const measure : std::exchange(news_, {}))
        uses.push_back({measure->first_key, measure->first_process, measure->name, measure->kind});
    if (!uses.empty()) news_due_ = std::max(news_due_, 4 * rounds);
    return uses;
}

void Observations::end_level(Frame& frame, Measure& measure, CloneSet clones) {
    std::vector<Holding> before = books.take_holdings(measure, frame.self);
    for (Holding each : before) {
        if ((each.clones & clones) != 0)
            submit(frame, {&measure, each.owner, each.clones & clones, each.value,
                           books.counted(each.since, frame.event.time()), false});
        each.clones &= ~clones;
        if (each.clones != 0) books.add_holding(each);
    }
    if (!frame.undoable) return;
    frame.on_rollback([this, &measure, process = frame.self, before = std::move(before)] {
        books.take_holdings(measure, process);
        for (const Holding& each : before) books.add_holding(each);
    });
}

// A process's safe event may come while notes of its earlier ones still wait. So the holding changes at once,
// and what goes to the books is the stretch that has ended, for which the order does not matter.
void Observations::set_level(Frame& frame, Measure& measure, Owner owner, double value) {
    const CloneSet clones = frame.site->explicit_clones(frame);
    const Ticks now = frame.event.time();
    const bool counts = now >= books.warm_up();
    Holding* const held = books.holding(measure, frame.self, clones);
    if (held == nullptr || held->owner != owner) {
        end_level(frame, measure, clones);
        submit(frame, {&measure, owner, clones, 0, 0, counts});
        if (frame.record->group != Model::retired_group)
            books.add_holding({&measure, frame.self, clones, owner, value, now});
        return;
    }
    if (frame.undoable) {
        frame.on_rollback([this, before = *held] {
            *books.holding(*before.measure, before.process, before.clones) = before;
        });
    }
    submit(frame, {&measure, owner, clones, std::exchange(held->value, value),
                   books.counted(std::exchange(held->since, now), now), counts});
    if (held->accumulator == nullptr) held->accumulator = books.find(measure, owner, clones);
}

void Observations::end_levels(Frame& frame) {
    const Shield shield;
    for (Measure* const measure : books.held_by(frame.self))
        end_level(frame, *measure, frame.site->explicit_clones(frame));
}

[[gnu::noinline]] void Observations::observe(Frame& frame, std::string_view name, double value, Scope scope,
                                             StatisticKind kind) {
    if (frame.muted) return;
    Observations& self = frame.site->observations;
    Measure* measure = self.books.measures.find(name, kind, scope.per);
    const Shield shield;
    if (measure == nullptr || std::isnan(value)) measure = self.admit(frame, name, kind, scope.per, value);
    if (measure == nullptr) return;
    if (scope.per == Per::group && scope.group == nullptr) self.name_group(frame);
    const Owner owner = self.owner_for(frame, scope);
    if (kind == StatisticKind::level) {
        self.set_level(frame, *measure, owner, value);
    } else {
        self.submit(frame, {measure, owner, frame.site->explicit_clones(frame), value, 0,
                            frame.event.time() >= self.books.warm_up()});
    }
}

// If a safe call is cut short the run fails, so this needs no shield.
template <StatisticKind kind>
[[gnu::always_inline]] inline bool Observations::observe_directly(Frame& frame, std::string_view name,
                                                                  double value, Scope scope) {
    if (frame.muted || frame.undoable || std::isnan(value)) return false;
    Measure* const measure = books.measures.find(name, kind, scope.per);
    const Ticks now = frame.event.time();
    if (measure == nullptr || now <= measure->first_key.time) return false;
    const Owner owner = owner_for(frame, scope);
    const CloneSet clones = frame.site->explicit_clones(frame);
    if constexpr (kind == StatisticKind::level) {
        Holding* const held = books.holding(*measure, frame.self, clones);
        if (held == nullptr || held->accumulator == nullptr || held->owner != owner) return false;
        Note{measure,
             owner,
             clones,
             std::exchange(held->value, value),
             books.counted(std::exchange(held->since, now), now),
             now >= books.warm_up()}
            .add_to(*held->accumulator, kind);
    } else {
        Accumulator* const to = books.find(*measure, owner, clones);
        if (to == nullptr) return false;
        Note{measure, owner, clones, value, 0, now >= books.warm_up()}.add_to(*to, kind);
    }
    return true;
}

template <StatisticKind kind>
void observe(Frame& frame, std::string_view name, double value, Scope scope) {
    if (!frame.site->observations.observe_directly<kind>(frame, name, value, scope)) [[unlikely]] {
        Observations::observe(frame, name, value, scope, kind);
    }
}

template void observe<StatisticKind::counter>(Frame&, std::string_view, double, Scope);
template void observe<StatisticKind::tally>(Frame&, std::string_view, double, Scope);
template void observe<StatisticKind::level>(Frame&, std::string_view, double, Scope);
template void observe<StatisticKind::histogram>(Frame&, std::string_view, double, Scope);

void end_levels(Frame& frame) {
    Observations& observations = frame.site->observations;
    if (!frame.muted && observations.books.has_holdings()) observations.end_levels(frame);
}

}  // namespace muwarp::detail
