#pragma once

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "muwarp/comm/layout.hpp"
#include "muwarp/detail/event.hpp"
#include "values/packed_numbers.hpp"

namespace muwarp::detail {

struct Location {
    WorkerId worker;
    Slot slot;
};

/// A worker for each of the first addresses, by its number within the crew.
class Assignment : public PackedNumbers {
public:
    Assignment() = default;
    Assignment(Address addresses, WorkerId workers) : PackedNumbers(addresses, workers - 1) {}
    Assignment(const std::vector<WorkerId>& owners, WorkerId workers)
        : Assignment(static_cast<Address>(owners.size()), workers) {
        for (Address address = 0; address < owners.size(); ++address) set(address, owners[address]);
    }

    WorkerId operator[](Address address) const {
        return static_cast<WorkerId>(PackedNumbers::operator[](address));
    }
};

/// Where each address lives, in O(1) time. Either it is a formula, under which a worker's slots hold its
/// reflector, then its share of the hosts, then its declared processes. Or it is a table, of which each rank
/// has a copy, with just enough bits for a worker and a slot. Only the *crew* gets processes: the first
/// threads of the first ranks.
class Placement {
public:
    static constexpr Slot reflector_slot = 0;

    enum class Shape : std::uint8_t {
        blocks,
        round_robin,
        stripes  ///< short runs of ids in turn, which share out any load that follows the ids
    };

    Placement(Shape shape, Address processes, Address addresses, Layout layout, Layout crew);

    /// Addresses past those of `owners` keep their workers.
    void assign(const Assignment& owners);
    [[nodiscard]] Assignment owners() const;
    [[nodiscard]] WorkerId owner_of(Address address) const { return number_of(locate(address).worker); }

    [[nodiscard]] Layout crew() const { return crew_; }
    [[nodiscard]] WorkerId workers() const { return crew_.workers(); }
    /// The ids of the crew, in order.
    [[nodiscard]] const std::vector<WorkerId>& members() const { return members_; }
    [[nodiscard]] bool employs(WorkerId worker) const { return layout_.is_in(crew_, worker); }

    [[nodiscard, gnu::always_inline]] Location locate(Address address) const {
        if (!table_.empty()) {
            const std::uint64_t entry = table_[address];
            return {static_cast<WorkerId>(entry & worker_mask_), static_cast<Slot>(entry >> worker_bits_)};
        }
        if (address >= processes_) [[unlikely]] {
            return {hosts_workers_[(address - processes_) % workers()],
                    1 + ((address - processes_) / workers())};
        }
        if (in_blocks_) return {members_[address / divisor_], first_slot_ + (address % divisor_)};
        const std::uint32_t stripe = address >> stripe_bits_;
        return {members_[stripe % divisor_],
                first_slot_ + address - ((stripe - (stripe / divisor_)) << stripe_bits_)};
    }

    [[nodiscard]] Slot slots(WorkerId worker) const;
    /// All declared processes of so many workers from `first` on are from the one address up to the other.
    [[nodiscard]] std::pair<Address, Address> span_of(WorkerId first, WorkerId count) const;
    void for_each_on(WorkerId worker, const std::function<void(Address, Slot)>& visit) const;

private:
    [[nodiscard]] WorkerId number_of(WorkerId worker) const {
        return crew_.first_of(layout_.rank_of(worker)) + (worker % layout_.threads);
    }
    [[nodiscard]] Address declared_on(WorkerId number) const;

    Address processes_;
    Address addresses_;
    Layout layout_;
    Layout crew_;
    bool in_blocks_;
    std::uint32_t stripe_bits_ = 0;
    std::uint32_t divisor_;
    Slot first_slot_;
    std::vector<WorkerId> members_;
    /// The members again, one of each rank in turn, since there may be fewer hosts than workers.
    std::vector<WorkerId> hosts_workers_;
    PackedNumbers table_;
    std::uint32_t worker_bits_;
    std::uint64_t worker_mask_;
    std::vector<Slot> slots_;
};

}  // namespace muwarp::detail
