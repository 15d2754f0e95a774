#include "core/process_table.hpp"

#include <cstring>

#include "values/object.hpp"

namespace muwarp::detail {

ProcessTable::~ProcessTable() {
    for (Record& record : records_) {
        const Group* group = declared_group(record);
        if (group == nullptr || group->in_record) continue;
        const ValueType& type = group->type->value;
        type.destroy(record.state_of(*group));
        pool_.free(record.state_of(*group), type.size, type.align);
    }
}

void ProcessTable::construct(Record& record, std::uint32_t group_index) {
    const Group& group = model_.groups()[group_index];
    if (group.in_record) {
        group.construct(record.state.data());
    } else {
        void* const state =
            construct_in(pool_, group.type->value.size, group.type->value.align, group.construct);
        std::memcpy(record.state.data(), static_cast<const void*>(&state), sizeof state);
    }
    record.group = group_index;
}

void ProcessTable::populate(const Placement& placement, WorkerId worker) {
    records_.resize(placement.slots(worker));
    construct(records_[Placement::reflector_slot], Model::reflector_group);
    placement.for_each_on(worker, [&](Address address, Slot slot) {
        Record& record = records_[slot];
        construct(record, model_.group_of(address));
        record.address = address;
        Random random(model_.options().seed, address);
        record.random = Access::counter(random);
    });
}

const Group* ProcessTable::declared_group(const Record& record) const {
    if (record.group != Model::retired_group) return &model_.groups()[record.group];
    return record.address == Record::no_address ? nullptr : &model_.groups()[model_.group_of(record.address)];
}

}  // namespace muwarp::detail
