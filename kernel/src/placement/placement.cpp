#include "placement/placement.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

std::uint32_t divide_up(std::uint32_t count, std::uint32_t by) {
    return (count + by - 1) / by;
}

}  // namespace

void Placement::check(std::string_view partition) {
    if (partition != "block" && partition != "round-robin") {
        throw InputError(fmt::format("--partition: '{}' is not one of block, round-robin", partition));
    }
}

Placement::Placement(std::string_view partition, Address processes, Address addresses, WorkerId workers)
    : processes_(processes),
      addresses_(addresses),
      workers_(workers),
      in_blocks_(partition == "block"),
      divisor_(in_blocks_ ? std::max(divide_up(processes, workers), 1U) : workers),
      first_slot_(1 + divide_up(addresses - processes, workers)) {}

Address Placement::declared_on(WorkerId worker) const {
    const Address first = in_blocks_ ? worker * divisor_ : worker;
    if (worker >= workers_ || first >= processes_) return 0;
    return in_blocks_ ? std::min(divisor_, processes_ - first) : divide_up(processes_ - first, workers_);
}

Slot Placement::slots(WorkerId worker) const {
    return first_slot_ + declared_on(worker);
}

void Placement::for_each_on(WorkerId worker, const std::function<void(Address, Slot)>& visit) const {
    if (worker >= workers_) return;
    for (Address index = 0, count = declared_on(worker); index < count; ++index) {
        visit(in_blocks_ ? (worker * divisor_) + index : worker + (index * workers_), first_slot_ + index);
    }
    for (Address host = processes_ + worker; host < addresses_; host += workers_)
        visit(host, locate(host).slot);
}

}  // namespace muwarp::detail
