#pragma once

#include <cstdint>
#include <map>

#include "naming/model.hpp"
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
    };

    static const ProcessType& type();
    static void handle(Context& context, void* state, const void* payload);

    std::map<ProcessId, Resident> residents;

private:
    static void finish(Context& context, void* state);
    void admit(Context& context, ProcessId id, const void* prototype);
    void deliver(Context& context, ProcessId id, const void* payload);
    template <class Call>
    void enter(Frame& frame, ProcessId id, Resident& resident, const Call& call);
};

}  // namespace muwarp::detail
