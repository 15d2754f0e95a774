// How the Executor goes on after a call has failed.

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "muwarp/detail/whole_error.hpp"
#include "worker/executor.hpp"

namespace muwarp::detail {
namespace {

constexpr const char* remedy = "if the model runs with --sync sequential, use --sync conservative";

}  // namespace

Executor::~Executor() {
    for (const Slot slot : wrecked_) {
        site_.processes[slot] = {};
        if (!site_.families) continue;
        for (const Families::Variant& variant : (*site_.families)[slot].variants) *variant.record = {};
    }
}

void Executor::refuse_exception() {
    const Shield shield;
    try {
        throw;
    } catch (const Fault& fault) {
        refuse_fault(fault);
    } catch (const WholeError& error) {
        error_is_whole_ = !site_.error;
        site_.refuse(error.what());
    } catch (...) {
        site_.refuse(describe_exception());
    }
}

void Executor::refuse_fault(const Fault& fault) {
    site_.refuse(fault.describe());
    fault_ = fault;
}

// Does what the skipped frames would have done after an exception.
void Executor::recover(Fault fault, bool speculative) {
    Frame& frame = Access::frame(context_);
    fault = assess(frame, fault);
    if (std::exchange(frame.muted, false)) fault.mended = false;  // a rehearsal was undoing its call
    site_.captured = nullptr;
    if (std::exchange(site_.saver.timed_seconds, nullptr) != nullptr) site_.profile.plan_sample();
    refuse_fault(fault);
    if (site_.families) {
        conclude_cloned(speculative);
        return;
    }
    if (speculative) {
        site_.log.entries[site_.log.entries.head() - 1].undo = std::exchange(frame.undo, {});
    } else {
        release(site_.pool, frame.event);
    }
    attend(speculative);
}

void Executor::attend(bool speculative) {
    site_.attention = false;
    const std::optional<std::string> error = std::exchange(site_.error, std::nullopt);
    if (!error) return;
    Frame& frame = Access::frame(context_);
    const Event event = frame.event;
    const std::optional<Fault> fault = std::exchange(fault_, std::nullopt);
    const bool damaged = std::exchange(frame.damaged, false);
    const bool is_whole = std::exchange(error_is_whole_, false);
    if (!speculative && is_whole) {
        const auto& families = site_.families;
        const std::string clones =
            families
                ? fmt::format("in {}: ", describe_clones(families->tree.ids_in(site_.explicit_clones(frame))))
                : "";
        fail({event.key(), frame.self, clones + *error});
    } else if (!speculative) {
        if (fault) wrecked_.push_back(frame.slot);
        const bool adds = fault && *error != fault->describe();
        fail(
            {event.key(), frame.self,
             fmt::format("{}: {}{}", describe_call(frame), *error, adds ? "; then " + fault->describe() : ""),
             fault ? fault->signal : 0});
    } else if (fault && !fault->mended) {
        wrecked_.push_back(frame.slot);
        fail({committed_, no_process,
              fmt::format("{}: {} in a speculative call, half of which a reverse handler cannot undo; {}",
                          describe_call(frame), fault->describe(), remedy)});
    } else if (damaged) {
        fail({committed_, no_process,
              fmt::format("{}: a speculative call threw after it had changed the state, which a reverse "
                          "handler cannot undo: {}",
                          describe_call(frame), *error)});
    } else {
        doubt_ = std::min(doubt_, event.key());
        if (fault) distrust(frame, *fault);
        roll_back(site_.processes[event.target()], event);
    }
    site_.damage.torn = false;
}

void Executor::distrust(const Frame& frame, const Fault& fault) {
    torn_.push_back(frame.slot);
    const std::string what =
        fmt::format("{}: {} in a speculative call, which was undone", describe_call(frame), fault.describe());
    if (fault.kind == Fault::Kind::overdue) {
        overdue_ = {frame.event.key(), frame.group, what};
    } else {
        warn_of(*frame.group, what);
    }
}

void Executor::warn_of(const Group& group, const std::string& what) {
    static_cast<void>(site_.model.any_in(group, [&](const Group& each) {
        if (each.type_index == 0) return false;
        site_.warnings.push_back(
            {each.type_index, fmt::format("{}; {} no longer speculates", what, each.type->value.name())});
        return false;
    }));
}

void Executor::undo_steps(ProcessedLog::Entry& entry) {
    Damage& damage = site_.damage;
    const Frame& frame = Access::frame(context_);
    std::optional<Fault> first;
    while (const auto fault = contain(frame, Stake::undoing, [&] { entry.undo.undo(site_.undo_pool); })) {
        damage.torn = damage.unmended = true;
        first = first.value_or(*fault);
    }
    if (!first) return;

    // A host's entry, or one for several clones, may have restored another state than the one that suffered.
    const Group& group = *site_.processes.declared_group(entry.before);
    if (!std::exchange(damage.unmended, false) && site_.model.is_declared(group) && !site_.families) {
        damage.in_rollback = first;
        return;
    }
    wrecked_.push_back(entry.event.target());
    site_.attention = true;
    fail({committed_, no_process,
          fmt::format("{} at time {}, undoing an event: {}; {}", describe_owner(entry),
                      to_string(site_.model.time(entry.event.time())), first->describe(), remedy)});
}

std::string Executor::describe_owner(const ProcessedLog::Entry& entry) const {
    const Group& group = *site_.processes.declared_group(entry.before);
    if (site_.model.is_declared(group))
        return fmt::format("process {} ({})", entry.before.address, group.type->value.name());
    std::string types;
    static_cast<void>(site_.model.any_in(group, [&](const Group& each) {
        types += (types.empty() ? "" : " or ") + each.type->value.name();
        return false;
    }));
    return fmt::format("a spawned process ({})", types);
}

void Executor::begin_repairs(const Event& straggler) {
    site_.damage.torn |= std::ranges::count(torn_, straggler.target()) > 0;
    std::erase_if(site_.damage.condemned, [&](const Damage::Condemned& call) {
        return call.slot == straggler.target() && call.failure.key >= straggler.key();
    });
}

void Executor::end_repairs(const Record& record) {
    site_.damage.torn = false;
    const std::optional<Fault> fault = std::exchange(site_.damage.in_rollback, std::nullopt);
    if (!fault) return;
    warn_of(*site_.processes.declared_group(record),
            fmt::format("while speculative calls were undone, {}", fault->describe()));
}

// Whatever was in doubt below `horizon` has been cancelled, or has run as safe.
void Executor::settle_doubts(const Key& horizon) {
    if (doubt_ < horizon) {
        doubt_ = Key::never();
        torn_.clear();
    }
    if (overdue_ && overdue_->key < horizon) {
        if (!site_.watchdog.was_hasty()) warn_of(*overdue_->group, overdue_->what);
        overdue_.reset();
    }
    for (Damage::Condemned call : site_.damage.condemned) {
        if (call.failure.key >= horizon) continue;
        call.failure.key = std::max(call.failure.key, committed_);
        fail(std::move(call.failure));
    }
}

void Executor::fail(Failure failure) {
    if (failure.signal != 0 && !last_words_) {
        crash_message_ = failure.message;
        last_words_.emplace(crash_message_.c_str());
    }
    if (!failure_ || failure < *failure_) failure_ = std::move(failure);
}

}  // namespace muwarp::detail
