#pragma once

#include <cstdint>
#include <map>

#include "naming/process_table.hpp"
#include "values/object.hpp"

namespace muwarp::detail {

/// The handler of a declared process that has retired.
void drop_event(Context& context, void* state, const void* payload);

/// The kernel process in which spawned processes live. The scheduler knows only the hosts, whose number
/// is fixed, so spawning adds nothing to routing and needs no directory. Neither their ids nor their hosts
/// depend on placement.
class Host {
public:
    struct Resident {
        const Group* group;
        std::uint64_t random;
        Object state;
        bool retiring = false;
        /// As in a Record.
        std::int16_t rank = Record::no_rank;
        Ticks time = 0;
    };

    static const ProcessType& type();
    static void handle(Context& context, void* state, const void* payload);

    static Host& of(Record& record, const Group& group) {
        return *static_cast<Host*>(record.state_of(group));
    }
    /// The one whose resident is running.
    static Host& of(Frame& frame);
    /// How often its sequence number, which all residents share, has come round.
    [[nodiscard]] std::uint32_t laps_at(std::uint32_t sequence) const {
        return laps + (sequence < began_at_ ? 1 : 0);
    }

    std::map<ProcessId, Resident> residents;
    /// As of its last event.
    std::uint32_t laps = 0;

private:
    static void finish(Context& context, void* state);
    void admit(Context& context, ProcessId id, const void* prototype);
    void deliver(Context& context, ProcessId id, const void* payload);
    template <class Call>
    void enter(Frame& frame, ProcessId id, Resident& resident, const Call& call);

    /// The sequence number before the call in progress.
    std::uint32_t began_at_ = 0;
};

}  // namespace muwarp::detail
