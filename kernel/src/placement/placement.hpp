#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "muwarp/comm/layout.hpp"
#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

struct Location {
    WorkerId worker;
    Slot slot;
};

/// Where each address lives, in O(1) time. At first it is a formula: a worker's slots hold its
/// reflector, then its share of the hosts, then its declared processes. Any other placement is a table,
/// of which each rank has a copy.
class Placement {
public:
    static constexpr Slot reflector_slot = 0;

    /// In blocks, or else round-robin. Only the first `workers` get processes.
    Placement(bool in_blocks, Address processes, Address addresses, WorkerId workers);

    /// Gives the first addresses these workers, and returns how many that moves. One that stays keeps its
    /// slot.
    std::uint64_t assign(const std::vector<WorkerId>& owners);
    [[nodiscard]] std::vector<WorkerId> owners() const;

    [[nodiscard]] WorkerId workers() const { return workers_; }

    [[nodiscard]] bool is_table() const { return !table_.empty(); }
    [[nodiscard]] Location locate(Address address) const {
        if (!table_.empty()) return table_[address];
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
    std::vector<Location> table_;
    std::vector<Slot> slots_;
};

}  // namespace muwarp::detail
