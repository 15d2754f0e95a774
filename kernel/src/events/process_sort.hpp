#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "events/event_sort.hpp"

namespace muwarp::detail {

/// Sorts events by their target, and those of one target by key.
class ProcessSorter {
public:
    /// Writes `from` in order to `to`. Its targets differ only in their low `bits`. It is fastest if the
    /// latest events come first.
    void sort(std::span<const Event> from, std::uint32_t bits, Event* to);

private:
    void sort_crowd(std::span<Event> events);

    std::vector<std::uint32_t> bins_;
    std::vector<Event> scratch_;
    EventSorter by_key_;
};

}  // namespace muwarp::detail
