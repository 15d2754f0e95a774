#include "kit/table.hpp"

#include <cstdlib>

namespace muwarp::examples {

void Table::append(Slot slot, const Variable& variable) {
    // The build writes every model's description, so a table that is too long fails there.
    if (size_ == capacity) std::abort();
    slots_[size_] = slot;
    variables_[size_++] = variable;

    const auto mix = [this](std::uint64_t value) { fingerprint_ = (fingerprint_ ^ value) * 0x100000001b3; };
    for (const char* text : {variable.group, variable.name}) {
        for (; text != nullptr && *text != 0; ++text) mix(static_cast<unsigned char>(*text));
    }
    mix(slot.offset);
    mix(static_cast<std::uint64_t>(slot.type));
    mix(static_cast<std::uint64_t>(slot.role));
}

void Table::mark_feedthrough(std::size_t offset, std::size_t bytes) {
    std::uint64_t inputs = 0;
    for (std::size_t i = 0; i < size_; ++i) {
        if (slots_[i].offset >= offset && slots_[i].offset < offset + bytes) inputs |= std::uint64_t{1} << i;
    }
    // Inputs are declared before the outputs that depend on them.
    if (inputs == 0) std::abort();
    const char* last_group = variables_[size_ - 1].group;
    for (std::size_t i = 0; i < size_; ++i) {
        if (i == size_ - 1 || (last_group != nullptr && variables_[i].group == last_group)) {
            variables_[i].feedthrough |= inputs;
        }
    }
}

}  // namespace muwarp::examples
