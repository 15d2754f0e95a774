#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "core/model.hpp"
#include "values/object.hpp"

namespace muwarp::detail {

/// The handler of a declared process that has retired.
void drop_event(Context& context, void* state, const void* payload);

/// The kernel process in which spawned processes live. The scheduler knows only the hosts, whose number
/// is fixed, so spawning adds nothing to routing and needs no directory. A spawned id is
///
///     1, the pool of hosts (1 bit), the creator's address (30), the creator's sequence number (32)
///
/// and hashes to its host. None of that depends on placement.
class Host {
public:
    static constexpr Address per_mode = 4096;

    struct Resident {
        const Group* group;
        std::uint64_t random;
        Object state;
        bool retiring = false;
    };

    static const ProcessType& type();
    static void handle(Context& context, void* state, const void* payload);
    /// Nothing if no spawned process can have this id.
    static std::optional<Address> address_of(const Model& model, ProcessId id);

    std::map<ProcessId, Resident> residents;

private:
    static void finish(Context& context, void* state);
    void admit(Context& context, ProcessId id, const void* prototype);
    void deliver(Context& context, ProcessId id, const void* payload);
    template <class Call>
    void enter(Frame& frame, ProcessId id, Resident& resident, const Call& call);
};

}  // namespace muwarp::detail
