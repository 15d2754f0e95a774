#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "events/commit_queue.hpp"
#include "faults/landing.hpp"

namespace muwarp::detail {

/// What faults have done to one worker's processes.
struct Damage {
    /// A replay has failed at a call that once returned, so that call must have met a state that never
    /// occurs. Its process is wrong until it is rolled back.
    struct Condemned {
        Slot slot;
        Failure failure;
    };

    /// The state that is being rolled back may be in pieces. A new one is built over it, and it is never
    /// destroyed or assigned to.
    bool torn = false;
    /// A step of that rollback was cut short, and no later one has restored the whole state.
    bool unmended = false;
    /// One that the rollback has survived.
    std::optional<Fault> in_rollback;
    std::vector<Condemned> condemned;
};

/// Notes that the call in `frame` has left its state in pieces, and adds whether undoing it mends that.
Fault assess(const Frame& frame, Fault fault);

/// For a step of a rollback that assigns to a state or destroys it. That state may be one that never occurs,
/// and broken even though no call has faulted. False if the step was skipped or cut short.
template <class Step>
bool try_on_state(Damage& damage, const Step& step) {
    if (damage.torn) return false;
    const std::optional<Fault> fault = contain(Landing::innermost().frame, Stake::repeated, step);
    if (fault) damage.in_rollback = fault;
    return !fault;
}

/// For a wrapper that has to tidy up after the handler: a fault in `call` reaches it as an exception.
template <class Call>
void throw_on_fault(const Frame& frame, const Call& call) {
    if (const auto fault = contain(frame, Landing::innermost().stake, call)) throw assess(frame, *fault);
}

}  // namespace muwarp::detail
