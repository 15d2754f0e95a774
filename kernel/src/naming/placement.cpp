#include "naming/placement.hpp"

#include <algorithm>
#include <bit>

namespace muwarp::detail {
namespace {

constexpr Address stripes_for_each_worker = 128;

std::uint32_t divide_up(std::uint32_t count, std::uint32_t by) {
    return (count + by - 1) / by;
}

}  // namespace

Placement::Placement(Shape shape, Address processes, Address addresses, Layout layout, Layout crew)
    : processes_(processes),
      addresses_(addresses),
      layout_(layout),
      crew_(crew),
      in_blocks_(shape == Shape::blocks),
      divisor_(in_blocks_ ? std::max(divide_up(processes, workers()), 1U) : workers()),
      first_slot_(1 + divide_up(addresses - processes, workers())) {
    if (shape == Shape::stripes)
        stripe_bits_ = std::bit_width(processes / workers() / stripes_for_each_worker / 2);
    for (WorkerId number = 0; number < workers(); ++number)
        members_.push_back(layout.first_of(crew.rank_of(number)) + (number % crew.threads));
}

Owners Placement::owners() const {
    Owners all(addresses_);
    for (Address address = 0; address < addresses_; ++address)
        all[address] = number_of(locate(address).worker);
    return all;
}

void Placement::assign(const Owners& owners) {
    std::vector<Location> table(addresses_);
    slots_.assign(workers(), reflector_slot + 1);
    for (Address address = 0; address < addresses_; ++address) {
        const WorkerId number = address < owners.size() ? owners[address] : number_of(locate(address).worker);
        table[address] = {members_[number], slots_[number]++};
    }
    table_ = std::move(table);
}

Address Placement::declared_on(WorkerId number) const {
    const Address run = in_blocks_ ? divisor_ : Address{1} << stripe_bits_;
    const Address laps = in_blocks_ ? 0 : processes_ / run / workers();
    const Address left = processes_ - (laps * run * workers());
    return (laps * run) + std::min(run, left - std::min(left, number * run));
}

Slot Placement::slots(WorkerId worker) const {
    if (!employs(worker)) return reflector_slot + 1;
    return slots_.empty() ? first_slot_ + declared_on(number_of(worker)) : slots_[number_of(worker)];
}

void Placement::for_each_on(WorkerId worker, const std::function<void(Address, Slot)>& visit) const {
    if (!employs(worker)) return;
    for (Address address = 0; address < table_.size(); ++address) {
        if (table_[address].worker == worker) visit(address, table_[address].slot);
    }
    if (!table_.empty()) return;
    const WorkerId number = number_of(worker);
    for (Address index = 0, count = declared_on(number); index < count; ++index) {
        const Address stripes_of_others = ((index >> stripe_bits_) * (workers() - 1)) + number;
        visit(index + (in_blocks_ ? number * divisor_ : stripes_of_others << stripe_bits_),
              first_slot_ + index);
    }
    for (Address host = processes_ + number; host < addresses_; host += workers())
        visit(host, locate(host).slot);
}

}  // namespace muwarp::detail
