#pragma once

#include "site/site.hpp"

/// An event concerns every running clone, unless it is boxed and its label names fewer. Events for different
/// clones may have one key and target, since each clone numbers its sends as it would alone.
namespace muwarp::detail {

inline CloneSet clones_of(const Event& event) {
    return event.is_boxed() ? box_of(event)->label.clones : all_clones;
}

/// Of all clones, or of some.
inline bool retracts(const Event& event) {
    return event.is_retraction() || (event.is_boxed() && box_of(event)->type == Event::retraction_type);
}

/// The same event for just these clones. Takes over the caller's reference to a boxed payload. `sender`
/// counts only for an event that has no box yet.
Event with_clones(Site& site, const Event& event, ProcessId sender, CloneSet clones);

/// For two events with one key and target: whether no handler could tell them apart. It may miss that.
bool same_contents(const Event& one, const Event& other);

}  // namespace muwarp::detail
