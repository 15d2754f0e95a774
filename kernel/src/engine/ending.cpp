#include "engine/ending.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "engine/collectives.hpp"
#include "site/clone_events.hpp"

namespace muwarp::detail {
namespace {

/// What one clone has retracted stays pending for the others.
bool has_events_for(PendingEvents& pending, CloneSet clone) {
    pending.sweep(Key::never().time);
    std::set<std::pair<Key, Slot>> retracted;
    pending.for_each([&](const Event& event) {
        if (retracts(event) && (clones_of(event) & clone) != 0)
            retracted.emplace(event.key(), event.target());
    });
    bool found = false;
    pending.for_each([&](const Event& event) {
        found =
            found || ((clones_of(event) & clone) != 0 && !retracted.contains({event.key(), event.target()}));
    });
    return found;
}

bool has_run_dry(Kernel& kernel, CloneSet clone) {
    if (!kernel.position().clones.is_branched()) return kernel.time_of_next_event() == Key::never().time;
    return !any_rank(kernel.world(), std::ranges::any_of(kernel.workers(), [&](const auto& worker) {
                         return has_events_for(worker->site().pending, clone);
                     }));
}

}  // namespace

void describe_ending(Kernel& kernel, CloneId id, Summary& summary) {
    const CloneTree::Node& node = kernel.position().clones.at(id);
    if (node.clone.status != Clone::Status::running || kernel.was_ended_early()) {
        summary.ended_by = "stop";
    } else if (kernel.interrupted()) {
        summary.ended_by = "signal";
    } else if (kernel.is_over() && has_run_dry(kernel, node.bit)) {
        summary.ended_by = "no_events";
        summary.last_event_time = kernel.model().time(kernel.time_of_last_event(node.bit, 0));
    } else if (kernel.is_over()) {
        summary.ended_by = "end";
    }
}

}  // namespace muwarp::detail
