#include "naming/process_table.hpp"

#include <algorithm>
#include <cstring>

#include "values/object.hpp"

namespace muwarp::detail {

ProcessTable::~ProcessTable() {
    for (Slot slot = 0; slot < size(); ++slot) remove(slot);
}

void ProcessTable::build(Record& record, std::uint32_t group_index,
                         const std::function<void(void*)>& construct) {
    const Group& group = model_.groups()[group_index];
    const auto& builder = construct ? construct : group.construct;
    if (group.in_record) {
        builder(record.state.data());
    } else {
        void* const state = construct_in(pool_, group.type->value.size, group.type->value.align, builder);
        std::memcpy(record.state.data(), static_cast<const void*>(&state), sizeof state);
    }
    record.group = group_index;
}

void ProcessTable::grow(Slot slots) {
    const bool first = records_.empty();
    records_.resize(std::max(slots, size()));
    if (first) build(records_[Placement::reflector_slot], Model::reflector_group, nullptr);
}

Record& ProcessTable::create(Slot slot, Address address, const std::function<void(void*)>& construct) {
    return records_[slot] = make(address, construct);
}

Record ProcessTable::copy_of(Record& record) {
    const Group& group = *declared_group(record);
    Record copy = record;
    copy.state = make(record.address, [&](void* place) {
                     group.type->value.copy_to(place, record.state_of(group));
                 }).state;
    return copy;
}

Record ProcessTable::make(Address address, const std::function<void(void*)>& construct) {
    Record record;
    build(record, model_.group_of(address), construct);
    record.address = address;
    Random random(model_.options().seed, address);
    record.random = Access::counter(random);
    return record;
}

void ProcessTable::remove(Slot slot) {
    destroy(records_[slot]);
    if (slot < streams_.size()) streams_[slot].reset();
}

OwnStreams& ProcessTable::streams_of(Slot slot, Record& record) {
    if (&record != &records_[slot]) return static_cast<SplitRecord&>(record).streams;
    if (slot >= streams_.size()) streams_.resize(size());
    return streams_[slot];
}

LargeVector<Record> ProcessTable::take_all() {
    LargeVector<Record> all = std::exchange(records_, {});
    records_.push_back(std::exchange(all[Placement::reflector_slot], {}));
    return all;
}

void ProcessTable::destroy(Record& record) {
    if (const Group* group = declared_group(record); group != nullptr && !group->in_record) {
        const ValueType& type = group->type->value;
        type.destroy(record.state_of(*group));
        pool_.free(record.state_of(*group), type.size, type.align);
    }
    record = {};
}

const Group* ProcessTable::declared_group(const Record& record) const {
    if (record.group != Model::retired_group) return &model_.groups()[record.group];
    return record.address == Record::no_address ? nullptr : &model_.groups()[model_.group_of(record.address)];
}

}  // namespace muwarp::detail
