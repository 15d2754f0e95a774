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
      first_slot_(1 + divide_up(addresses - processes, workers())),
      worker_bits_(std::bit_width(layout.workers() - 1)),
      worker_mask_((std::uint64_t{1} << worker_bits_) - 1) {
    if (shape == Shape::stripes)
        stripe_bits_ = std::bit_width(processes / workers() / stripes_for_each_worker / 2);
    for (WorkerId number = 0; number < workers(); ++number) {
        members_.push_back(layout.first_of(crew.rank_of(number)) + (number % crew.threads));
        hosts_workers_.push_back(layout.first_of(number % crew.ranks) + (number / crew.ranks));
    }
}

Assignment Placement::owners() const {
    Assignment all(addresses_, workers());
    for (Address address = 0; address < addresses_; ++address) all.set(address, owner_of(address));
    return all;
}

void Placement::assign(const Assignment& owners) {
    const auto given = static_cast<Address>(owners.size());
    std::vector<WorkerId> others;
    for (Address address = given; address < addresses_; ++address) others.push_back(owner_of(address));
    const auto number_for = [&](Address address) {
        return address < given ? owners[address] : others[address - given];
    };

    std::vector<Slot> counts(workers());
    for (Address address = 0; address < addresses_; ++address) ++counts[number_for(address)];
    PackedNumbers().bytes().swap(table_.bytes());  // never two tables at once
    table_ =
        PackedNumbers(addresses_, std::uint64_t{std::ranges::max(counts)} << worker_bits_ | worker_mask_);
    slots_.assign(workers(), reflector_slot + 1);
    for (Address address = 0; address < addresses_; ++address) {
        const WorkerId number = number_for(address);
        table_.set(address, std::uint64_t{slots_[number]++} << worker_bits_ | members_[number]);
    }
}

std::pair<Address, Address> Placement::span_of(WorkerId first, WorkerId count) const {
    if (!table_.empty() || !in_blocks_) return {0, processes_};
    const auto first_address_of = [this](WorkerId worker) {
        const auto number =
            static_cast<std::uint64_t>(std::ranges::lower_bound(members_, worker) - members_.begin());
        return static_cast<Address>(std::min<std::uint64_t>(number * divisor_, processes_));
    };
    return {first_address_of(first), first_address_of(first + count)};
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
        if (const Location at = locate(address); at.worker == worker) visit(address, at.slot);
    }
    if (!table_.empty()) return;
    const WorkerId number = number_of(worker);
    for (Address index = 0, count = declared_on(number); index < count; ++index) {
        const Address stripes_of_others = ((index >> stripe_bits_) * (workers() - 1)) + number;
        visit(index + (in_blocks_ ? number * divisor_ : stripes_of_others << stripe_bits_),
              first_slot_ + index);
    }
    const WorkerId turn = (number % crew_.threads * crew_.ranks) + crew_.rank_of(number);
    for (Address host = processes_ + turn; host < addresses_; host += workers())
        visit(host, locate(host).slot);
}

}  // namespace muwarp::detail
