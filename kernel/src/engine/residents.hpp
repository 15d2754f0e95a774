#pragma once

#include <algorithm>
#include <typeinfo>

#include "dispatch/host.hpp"
#include "engine/kernel.hpp"

/// Going through the processes that live on this rank, at a cut.
namespace muwarp::detail {

/// Calls `visit(id, type, state, random counter)` for the living process in `record`, or for those it hosts.
template <class Visit>
void for_each_living(const Model& model, Record& record, const Visit& visit) {
    if (record.group == Model::retired_group || record.group == Model::reflector_group) return;
    const Group& group = model.groups()[record.group];
    if (record.address < model.process_count()) {
        visit(record.address, *group.type, record.state_of(group), record.random);
        return;
    }
    for (auto& [id, resident] : Host::of(record, group).residents) {
        visit(id, *resident.group->type, resident.state.get(), resident.random);
    }
}

/// Calls `visit(address, site, slot)` in order, for those from `first` up to `last`.
template <class Visit>
void for_each_address_here(Kernel& kernel, Address first, Address last, const Visit& visit) {
    const Placement& placement = kernel.placement();
    const WorkerId first_here = kernel.workers().front()->site().router.self();
    const auto count = static_cast<WorkerId>(kernel.workers().size());
    const auto [low, high] = placement.span_of(first_here, count);
    const auto scan = [&](Address from, Address to) {
        for (Address address = std::max(from, first); address < std::min(to, last); ++address) {
            const Location at = placement.locate(address);
            if (at.worker - first_here < count)
                visit(address, kernel.workers()[at.worker - first_here]->site(), at.slot);
        }
    };
    scan(low, high);
    scan(kernel.model().process_count(), kernel.model().address_count());
}

/// Calls `visit(address, id, state)` in that order, for the living processes of one type in the selected
/// clone.
template <class Visit>
void for_each_of_type(Kernel& kernel, const std::type_info& type, Address first, Address last,
                      const Visit& visit) {
    const CloneSet clone = kernel.position().clones.bit_of(kernel.driver().selected());
    const ProcessType* known = nullptr;
    bool matches = false;
    for_each_address_here(kernel, first, last, [&](Address address, Site& site, Slot slot) {
        for_each_living(kernel.model(), site.record_of(slot, clone),
                        [&](ProcessId id, const ProcessType& found, void* state, std::uint64_t /*random*/) {
                            if (std::exchange(known, &found) != &found) matches = *found.value.info == type;
                            if (matches) visit(address, id, state);
                        });
    });
}

}  // namespace muwarp::detail
