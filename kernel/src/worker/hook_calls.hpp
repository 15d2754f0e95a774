#pragma once

#include "worker/executor.hpp"

namespace muwarp::detail {

/// Calls `init` or `finish` on a worker's processes, a few at a time. They go in the order of addresses,
/// which is that of their output, so it can be merged as it comes.
class HookCalls {
public:
    HookCalls(Site& site, Executor& executor, Executor::Hook hook, Ticks time, std::uint64_t depth)
        : site_(site), executor_(executor), hook_(hook), time_(time), depth_(depth) {
        seek();
    }

    /// Returns how many it has called.
    std::uint32_t run(std::uint32_t budget);
    /// All output before this key has been sent.
    [[nodiscard]] Key frontier() const { return std::min(next_, site_.commits.least()); }
    /// Nothing from here on matters, since a call before it has failed.
    [[nodiscard]] Key limit() const;
    /// With the least of all workers' frontiers, and of their limits.
    void heed(const Key& frontier, const Key& limit);

private:
    void seek();

    Site& site_;
    Executor& executor_;
    Executor::Hook hook_;
    Ticks time_;
    std::uint64_t depth_;
    Slot slot_ = Placement::reflector_slot;
    /// Hosts have the last addresses, but may have the first slots.
    bool among_hosts_ = false;
    Key next_;
    Key limit_ = Key::never();
};

}  // namespace muwarp::detail
