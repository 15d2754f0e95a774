#include "placement/placement.hpp"

#include <algorithm>

namespace muwarp::detail {
namespace {

std::uint32_t divide_up(std::uint32_t count, std::uint32_t by) {
    return (count + by - 1) / by;
}

}  // namespace

Placement::Placement(bool in_blocks, Address processes, Address addresses, WorkerId workers)
    : processes_(processes),
      addresses_(addresses),
      workers_(workers),
      in_blocks_(in_blocks),
      divisor_(in_blocks_ ? std::max(divide_up(processes, workers), 1U) : workers),
      first_slot_(1 + divide_up(addresses - processes, workers)) {}

std::vector<WorkerId> Placement::owners() const {
    std::vector<WorkerId> all(addresses_);
    for (Address address = 0; address < addresses_; ++address) all[address] = locate(address).worker;
    return all;
}

std::uint64_t Placement::assign(const std::vector<WorkerId>& owners) {
    std::vector<Location> table(addresses_);
    std::vector<Address> movers;
    std::vector<std::vector<bool>> taken(workers_);
    for (WorkerId worker = 0; worker < workers_; ++worker) taken[worker].resize(slots(worker));
    for (Address address = 0; address < addresses_; ++address) {
        const Location at = table[address] = locate(address);
        if (address < owners.size() && owners[address] != at.worker) {
            movers.push_back(address);
        } else {
            taken[at.worker][at.slot] = true;
        }
    }
    if (movers.empty()) return 0;

    std::vector<Slot> next_free(workers_, reflector_slot + 1);
    for (const Address address : movers) {
        const WorkerId worker = owners[address];
        Slot& slot = next_free[worker];
        while (slot < taken[worker].size() && taken[worker][slot]) ++slot;
        table[address] = {worker, slot++};
    }
    slots_.resize(workers_);
    for (WorkerId worker = 0; worker < workers_; ++worker)
        slots_[worker] = std::max(static_cast<Slot>(taken[worker].size()), next_free[worker]);
    table_ = std::move(table);
    return movers.size();
}

Address Placement::declared_on(WorkerId worker) const {
    const Address first = in_blocks_ ? worker * divisor_ : worker;
    if (worker >= workers_ || first >= processes_) return 0;
    return in_blocks_ ? std::min(divisor_, processes_ - first) : divide_up(processes_ - first, workers_);
}

Slot Placement::slots(WorkerId worker) const {
    return worker < slots_.size() ? slots_[worker] : first_slot_ + declared_on(worker);
}

void Placement::for_each_on(WorkerId worker, const std::function<void(Address, Slot)>& visit) const {
    if (worker >= workers_) return;
    for (Address address = 0; address < table_.size(); ++address) {
        if (table_[address].worker == worker) visit(address, table_[address].slot);
    }
    if (!table_.empty()) return;
    for (Address index = 0, count = declared_on(worker); index < count; ++index) {
        visit(in_blocks_ ? (worker * divisor_) + index : worker + (index * workers_), first_slot_ + index);
    }
    for (Address host = processes_ + worker; host < addresses_; host += workers_)
        visit(host, locate(host).slot);
}

}  // namespace muwarp::detail
