#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "muwarp/comm/layout.hpp"
#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

struct Location {
    WorkerId worker;
    Slot slot;
};

/// Where each address lives, in O(1) time and space. A worker's slots hold its reflector, then its share
/// of the hosts, then its declared processes, each in the order of their addresses.
class Placement {
public:
    static constexpr Slot reflector_slot = 0;

    /// Throws InputError unless `partition` names a placement.
    static void check(std::string_view partition);

    /// Only the first `workers` get processes.
    Placement(std::string_view partition, Address processes, Address addresses, WorkerId workers);

    [[nodiscard]] WorkerId workers() const { return workers_; }

    [[nodiscard]] Location locate(Address address) const {
        if (address >= processes_) [[unlikely]] {
            return {(address - processes_) % workers_, 1 + ((address - processes_) / workers_)};
        }
        const std::uint32_t quotient = address / divisor_;
        const std::uint32_t remainder = address % divisor_;
        return in_blocks_ ? Location{quotient, first_slot_ + remainder}
                          : Location{remainder, first_slot_ + quotient};
    }

    [[nodiscard]] Slot slots(WorkerId worker) const;
    void for_each_on(WorkerId worker, const std::function<void(Address, Slot)>& visit) const;

private:
    [[nodiscard]] Address declared_on(WorkerId worker) const;

    Address processes_;
    Address addresses_;
    WorkerId workers_;
    bool in_blocks_;
    std::uint32_t divisor_;
    Slot first_slot_;
};

}  // namespace muwarp::detail
