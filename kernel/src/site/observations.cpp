#include "site/observations.hpp"

#include <cmath>

#include <fmt/core.h>

#include "site/site.hpp"

namespace muwarp::detail {

Observations::Observations(const Model& model)
    : books(model.ticks(model.options().warm_up, "--warm-up")), group_owners_(model.groups().size()) {}

/// Null if the call is refused.
[[gnu::noinline]] Measure* Observations::admit(Frame& frame, std::string_view name, StatisticKind kind,
                                               Per per, double value) {
    const Shield shield;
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

[[gnu::noinline]] Owner Observations::name_group(const Frame& frame) {
    const Shield shield;
    const Group& group = *frame.group;
    return books.owner_for_group(group.name.empty() ? group.type->value.name() : group.name);
}

[[gnu::always_inline]] inline Owner Observations::owner_for(const Frame& frame, Scope scope) {
    if (scope.per == Per::model) [[likely]] {
        return 0;
    }
    if (scope.per == Per::process) return frame.self;
    if (scope.group != nullptr) return std::bit_cast<Owner>(scope.group);
    Owner& owner = group_owners_[static_cast<std::size_t>(frame.group - frame.site->model.groups().data())];
    return owner != 0 ? owner : owner = name_group(frame);
}

// Safe events may run process by process, so the first to come need not be the first.
[[gnu::noinline]] void Observations::note_use(Measure& measure, const Key& key, ProcessId process) {
    if (std::tie(key, process) >= std::tie(measure.first_key, measure.first_process)) return;
    const Shield shield;
    if (measure.first_key == Key::never()) news_.push_back(&measure);
    measure.first_key = key;
    measure.first_process = process;
}

template <StatisticKind kind>
[[gnu::always_inline]] inline void Observations::enter(const Note& note) {
    books.add(
        *note.measure, note.owner, note.clones, [&](Accumulator & to) __attribute__((always_inline)) {
            if constexpr (kind == StatisticKind::level) {
                to.count += note.counts ? 1 : 0;
                if (note.weight > 0) to.add_weighted(note.value, note.weight);
            } else if (note.counts) {
                kind == StatisticKind::counter ? to.add_amount(note.value) : to.add(note.value);
                if (kind == StatisticKind::histogram) to.add_to_bin(note.value);
            }
        });
}

void Observations::defer(Frame& frame, const Note& note) {
    const Shield shield;
    waiting_.push() = {note, frame.self, frame.site->log.entries.head() - 1};
}

// A safe call that is cut short fails the run, so the books need no shield there.
template <StatisticKind kind>
[[gnu::always_inline]] inline void Observations::submit(Frame& frame, const Note& note) {
    if (frame.undoable) {
        defer(frame, Note(note));
        return;
    }
    if (frame.event.time() <= note.measure->first_key.time) [[unlikely]] {
        note_use(*note.measure, frame.event.key(), frame.self);
    }
    enter<kind>(note);
}

void Observations::commit_waiting(ProcessedLog& log, const Key& horizon) {
    std::uint32_t index = waiting_.tail();
    for (; index != waiting_.head(); ++index) {
        const auto& [note, process, number] = waiting_[index];
        const ProcessedLog::Entry& entry = log.entries[number];
        if (entry.undone) continue;
        if (entry.event.place >= horizon) break;
        if (entry.event.time() <= note.measure->first_key.time)
            note_use(*note.measure, entry.event.key(), process);
        switch (note.measure->kind) {
            case StatisticKind::counter:
                enter<StatisticKind::counter>(note);
                break;
            case StatisticKind::tally:
                enter<StatisticKind::tally>(note);
                break;
            case StatisticKind::level:
                enter<StatisticKind::level>(note);
                break;
            case StatisticKind::histogram:
                enter<StatisticKind::histogram>(note);
                break;
        }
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
            submit<StatisticKind::level>(frame, {&measure, each.owner, each.clones & clones, each.value,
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

[[gnu::noinline]] void Observations::begin_level(Frame& frame, const Holding& next) {
    const Shield shield;
    end_level(frame, *next.measure, next.clones);
    submit<StatisticKind::level>(
        frame, {next.measure, next.owner, next.clones, 0, 0, next.since >= books.warm_up()});
    if (frame.record->group != Model::retired_group) books.add_holding(next);
}

// A process's safe event may come while notes of its earlier ones still wait. So the holding changes at once,
// and what goes to the books is the stretch that has ended, for which the order does not matter.
[[gnu::always_inline]] inline void Observations::set_level(Frame& frame, const Holding& next) {
    Holding* const held = books.holding(*next.measure, next.process, next.clones);
    if (held == nullptr || held->owner != next.owner) [[unlikely]] {
        begin_level(frame, Holding(next));
        return;
    }
    if (frame.undoable) {
        frame.on_rollback([this, before = *held] {
            *books.holding(*before.measure, before.process, before.clones) = before;
        });
    }
    const double value = std::exchange(held->value, next.value);
    const Ticks weight = books.counted(std::exchange(held->since, next.since), next.since);
    submit<StatisticKind::level>(
        frame, {next.measure, next.owner, next.clones, value, weight, next.since >= books.warm_up()});
}

void Observations::end_levels(Frame& frame) {
    const Shield shield;
    for (Measure* const measure : books.held_by(frame.self))
        end_level(frame, *measure, frame.site->explicit_clones(frame));
}

template <StatisticKind kind>
[[gnu::always_inline]] inline void Observations::observe(Frame& frame, std::string_view name, double value,
                                                         Scope scope) {
    Measure* measure = books.measures.find(name, kind, scope.per);
    if (measure == nullptr || std::isnan(value)) [[unlikely]] {
        measure = admit(frame, name, kind, scope.per, value);
        if (measure == nullptr) return;
    }
    const Owner owner = owner_for(frame, scope);
    const CloneSet clones = frame.site->explicit_clones(frame);
    const Ticks now = frame.event.time();
    if constexpr (kind == StatisticKind::level) {
        set_level(frame, {measure, frame.self, clones, owner, value, now});
    } else {
        submit<kind>(frame, {measure, owner, clones, value, 0, now >= books.warm_up()});
    }
}

template <StatisticKind kind>
void observe(Frame& frame, std::string_view name, double value, Scope scope) {
    if (!frame.muted) frame.site->observations.observe<kind>(frame, name, value, scope);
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
