#include "events/event_sort.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace muwarp::detail {
namespace {

constexpr std::size_t few = 16;
constexpr std::uint64_t most_bits = 14;

void insertion_sort(std::span<Event> events) {
#pragma GCC unroll 4
    for (std::size_t i = 1; i < events.size(); ++i) {
        if (!(events[i] < events[i - 1])) continue;
        const Event event = events[i];
        std::size_t hole = i;
        for (; hole > 0 && event < events[hole - 1]; --hole) events[hole] = events[hole - 1];
        events[hole] = event;
    }
}

}  // namespace

// Returns false if `word` is the same throughout.
template <std::uint64_t Key::*word>
bool EventSorter::sort_by(std::span<Event> from, Event* to) {
    std::uint64_t least = UINT64_MAX;
    std::uint64_t most = 0;
#pragma GCC unroll 4
    for (const Event& event : from) {
        least = std::min(least, event.place.*word);
        most = std::max(most, event.place.*word);
    }
    if (least == most) return false;

    const std::uint64_t bits = std::min<std::uint64_t>(std::bit_width(from.size()) + 1, most_bits);
    const std::uint64_t shift = std::max<std::uint64_t>(std::bit_width(most - least), bits) - bits;
    const auto bin_of = [=](const Event& event) { return (event.place.*word - least) >> shift; };

    bins_.assign(((most - least) >> shift) + 1, 0);
    std::uint32_t* const bins = bins_.data();
    std::uint32_t fullest = 0;
#pragma GCC unroll 4
    for (const Event& event : from) fullest = std::max(fullest, ++bins[bin_of(event)]);
    std::uint32_t offset = 0;
#pragma GCC unroll 8
    for (std::uint32_t& bin : bins_) offset += std::exchange(bin, offset);
#pragma GCC unroll 4
    for (const Event& event : from) to[bins[bin_of(event)]++] = event;

    for (std::size_t begin = 0, end = 0; fullest > few && begin < from.size(); begin = end) {
        while (end < from.size() && bin_of(to[end]) == bin_of(to[begin])) ++end;
        if (end - begin <= few) continue;
        std::copy(to + begin, to + end, from.begin());
        sort(from.first(end - begin), to + begin);
    }
    insertion_sort({to, from.size()});
    return true;
}

void EventSorter::sort(std::span<Event> from, Event* to) {
    if (from.size() > few &&
        (sort_by<&Key::time>(from, to) || sort_by<&Key::order>(from, to) || sort_by<&Key::rest>(from, to))) {
        return;
    }
    std::ranges::copy(from, to);
    insertion_sort({to, from.size()});
}

}  // namespace muwarp::detail
