#include "tuning/mobility.hpp"

#include <algorithm>

#include "dispatch/host.hpp"
#include "engine/collectives.hpp"
#include "engine/packing.hpp"

namespace muwarp::detail {
namespace {

bool handles_only_plain(const ProcessType* type) {
    return type == nullptr ||
           std::ranges::all_of(type->handlers, [](const auto& each) { return each.first->is_plain; });
}

bool survives(Pool& pool, const ValueType& type, const void* value) try {
    if (!type.is_plain) return false;
    if (type.trivially_copyable) return true;
    const Object copy(pool, type, [&](void* place) { copy_through_bytes(type, place, value); });
    Fingerprint print;
    print.is_exact = true;
    const auto hash_of = [&](const void* one) {
        type.fingerprint(print, one);
        return print.take();
    };
    return hash_of(value) == hash_of(copy.get());
} catch (const std::exception&) {
    return false;
}

bool survives(Site& site, Record& record) {
    const Group& group = *site.processes.declared_group(record);
    if (record.address < site.model.process_count())
        return survives(site.pool, group.type->value, record.state_of(group));
    return std::ranges::all_of(Host::of(record, group).residents, [&](const auto& entry) {
        return survives(site.pool, entry.second.group->type->value, entry.second.state.get());
    });
}

}  // namespace

// Any process may send any event, so one that must not cross between ranks keeps all where they are.
Mobility::Mobility(Kernel& kernel) : kernel_(kernel) {
    const Model& model = kernel.model();
    const bool events_travel = std::ranges::all_of(model.types(), handles_only_plain);
    const auto is_opaque = [](const Group& group) { return !group.type->value.is_plain; };
    for (const Group& group : model.groups()) {
        const bool has_effects = group.range.count > 0 && model.has_effects(group);
        pinned_.push_back(has_effects ||
                          (group.range.count > 0 && (!events_travel || model.any_in(group, is_opaque))));
        if (has_effects && !first_) first_ = kernel.placement();
    }
}

bool Mobility::covers_all() const {
    return std::ranges::count(pinned_, true) == 0;
}

bool Mobility::leaves_rank(Address address, const Placement& next) const {
    const Layout layout = kernel_.layout();
    return layout.rank_of(next.locate(address).worker) !=
           layout.rank_of(kernel_.placement().locate(address).worker);
}

void Mobility::pin_what_changes(Site& site, const Placement& next) {
    const auto check = [&](Address address, const auto& holds) {
        if (address == Record::no_address || !leaves_rank(address, next)) return;
        const std::uint32_t group = site.model.group_of(address);
        if (!pinned_[group] && !holds()) pinned_[group] = true;
    };
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        check(site.processes[slot].address, [&] {
            const auto is_safe = [&](const Families::Variant& each) { return survives(site, *each.record); };
            return survives(site, site.processes[slot]) &&
                   (!site.families || std::ranges::all_of((*site.families)[slot].variants, is_safe));
        });
    }
    site.pending.for_each([&](const Event& event) {
        if (!event.is_boxed()) return;
        check(owner_of(site, event).value_or(Record::no_address),
              [&] { return survives(site.pool, *box_of(event)->value_type, box_of(event)->value()); });
    });
}

std::optional<Placement> Mobility::nearest_to(Placement wanted) {
    const Layout layout = kernel_.layout();
    if (layout.ranks > 1) {
        for (const auto& worker : kernel_.workers()) pin_what_changes(worker->site(), wanted);
        for (const std::vector<bool>& theirs : all_gather(kernel_.world(), pinned_)) {
            for (std::size_t group = 0; group < theirs.size(); ++group)
                pinned_[group] = pinned_[group] || theirs[group];
        }
    }
    if (covers_all() || (layout.ranks == 1 && !first_)) return wanted;

    const Layout crew = wanted.crew();
    Assignment owners = wanted.owners();
    for (Address address = 0; address < owners.size(); ++address) {
        const std::uint32_t group = kernel_.model().group_of(address);
        if (!pinned_[group]) continue;
        const Rank rank = layout.rank_of(kernel_.placement().locate(address).worker);
        if (rank >= crew.ranks) return std::nullopt;
        const bool needs_caller = kernel_.model().has_effects(kernel_.model().groups()[group]) &&
                                  first_->locate(address).worker == layout.first_of(rank);
        owners.set(address, crew.first_of(rank) + (needs_caller ? 0 : owners[address] % crew.threads));
    }
    wanted.assign(owners);
    return wanted;
}

}  // namespace muwarp::detail
