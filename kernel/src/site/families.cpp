#include "site/families.hpp"

#include <algorithm>
#include <utility>

namespace muwarp::detail {

Families::~Families() {
    for (Slot slot = 0; slot < families_.size(); ++slot) remove(slot);
}

void Families::refresh() {
    live = tree.live();
    running = tree.running();
    families_.resize(processes_.size());
}

Record& Families::record_of(Slot slot, CloneSet clone) {
    for (Variant& variant : families_[slot].variants) {
        if ((variant.clones & clone) != 0) return *variant.record;
    }
    return processes_[slot];
}

CloneSet Families::sharing(Slot slot, CloneSet clone) const {
    for (const Variant& variant : families_[slot].variants) {
        if ((variant.clones & clone) != 0) return variant.clones;
    }
    return live & ~families_[slot].apart;
}

Record& Families::add(Slot slot, CloneSet clones, const Record& record) {
    Family& family = families_[slot];
    family.apart |= clones;
    return *family.variants
                .emplace_back(Variant{clones, std::make_unique<SplitRecord>(SplitRecord{record, {}})})
                .record;
}

Record& Families::split(Slot slot, std::size_t from, CloneSet clones, Frame* frame) {
    Family& family = families_[slot];
    Record& origin = from == base ? processes_[slot] : *family.variants[from].record;
    OwnStreams streams = copy_streams(processes_.find_streams(slot, origin));
    Record& copy = add(slot, clones, processes_.copy_of(origin));
    processes_.streams_of(slot, copy) = std::move(streams);
    if (from != base) family.variants[from].clones &= ~clones;
    if (frame != nullptr && frame->undoable)
        frame->on_rollback([this, slot, sibling = from == base ? 0 : family.variants[from].clones] {
            rejoin(slot, sibling);
        });
    return copy;
}

void Families::rejoin(Slot slot, CloneSet sibling) {
    Family& family = families_[slot];
    const CloneSet clones = family.variants.back().clones;
    processes_.destroy(*family.variants.back().record);
    family.variants.pop_back();
    const auto origin = std::ranges::find_if(
        family.variants, [&](const Variant& variant) { return (variant.clones & sibling) != 0; });
    if (origin == family.variants.end()) {
        family.apart &= ~clones;
    } else {
        origin->clones |= clones;
    }
}

void Families::inherit(const Inheritance& inheritance) {
    for (Family& family : families_) {
        family.apart = inheritance(family.apart);
        for (Variant& variant : family.variants) variant.clones = inheritance(variant.clones);
    }
}

// The scheduler's record always stands for some clone, so a variant takes its place if need be.
void Families::drop(CloneSet clone) {
    for (Slot slot = 0; slot < families_.size(); ++slot) {
        Family& family = families_[slot];
        if (family.variants.empty()) continue;
        if ((live & ~family.apart) == clone) {
            Variant& heir = family.variants.front();
            heir.record->last_entry = processes_[slot].last_entry;
            if (heir.record->streams || processes_.find_streams(slot, processes_[slot]) != nullptr)
                std::swap(processes_.streams_of(slot, processes_[slot]), heir.record->streams);
            std::swap<Record>(processes_[slot], *heir.record);
            family.apart &= ~std::exchange(heir.clones, 0);
        }
        family.apart &= ~clone;
        for (Variant& variant : family.variants) {
            variant.clones &= ~clone;
            if (variant.clones == 0) processes_.destroy(*variant.record);
        }
        std::erase_if(family.variants, [](const Variant& variant) { return variant.clones == 0; });
    }
}

void Families::remove(Slot slot) {
    for (Variant& variant : families_[slot].variants) processes_.destroy(*variant.record);
    families_[slot] = {};
}

}  // namespace muwarp::detail
