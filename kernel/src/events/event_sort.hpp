#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

/// A counting sort on the leading bits in which the keys differ, repeated within crowded bins. Each
/// level settles at least six of the key's 192 bits, so the time is linear whatever the distribution.
class EventSorter {
public:
    /// Writes `from` in order to `to`, and uses `from` as scratch.
    void sort(std::span<Event> from, Event* to);

private:
    template <std::uint64_t Key::*word>
    bool sort_by(std::span<Event> from, Event* to);

    std::vector<std::uint32_t> bins_;
};

}  // namespace muwarp::detail
