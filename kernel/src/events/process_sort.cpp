#include "events/process_sort.hpp"

#include <algorithm>
#include <bit>

namespace muwarp::detail {
namespace {

constexpr std::uint32_t crowded_bin = 64;

bool runs_before(const Event& a, const Event& b) {
    return a.target() != b.target() ? a.target() < b.target() : a < b;
}

/// True if `runs_before`, and seldom otherwise. It has no branch, as neighbours share a target by chance.
[[gnu::always_inline]] inline bool may_run_before(const Event& a, const Event& b) {
    __extension__ using Wide = unsigned __int128;
    const bool is_no_later = (Wide{a.time()} << 64 | a.place.order) <= (Wide{b.time()} << 64 | b.place.order);
    return std::uint64_t{a.target()} < std::uint64_t{b.target()} + (is_no_later ? 1 : 0);
}

void insert_by_process(std::span<Event> events) {
    for (std::size_t i = 1; i < events.size(); ++i) {
        if (!may_run_before(events[i], events[i - 1])) continue;
        const Event event = events[i];
        std::size_t hole = i;
        for (; hole > 0 && may_run_before(event, events[hole - 1]); --hole) {
            if (event.place.order == events[hole - 1].place.order && !runs_before(event, events[hole - 1]))
                [[unlikely]] {
                break;
            }
            events[hole] = events[hole - 1];
        }
        events[hole] = event;
    }
}

}  // namespace

void ProcessSorter::sort(std::span<const Event> from, std::uint32_t bits, Event* to) {
    const auto bin_bits = std::min<std::uint32_t>(bits, std::bit_width(from.size()) + 2);
    const auto bin_of = [shift = bits - bin_bits, mask = (1U << bin_bits) - 1](const Event& event) {
        return (event.target() >> shift) & mask;
    };
    bins_.assign(std::size_t{1} << bin_bits, 0);
    std::uint32_t* const bins = bins_.data();
    std::uint32_t fullest = 0;
#pragma GCC unroll 4
    for (const Event& event : from) fullest = std::max(fullest, ++bins[bin_of(event)]);
    std::uint32_t end = 0;
#pragma GCC unroll 8
    for (std::uint32_t& bin : bins_) bin = end += bin;
#pragma GCC unroll 4
    for (const Event& event : from) to[--bins[bin_of(event)]] = event;

    while (fullest > crowded_bin && end > 0) {
        const std::uint32_t begin = bins[bin_of(to[end - 1])];
        if (end - begin > crowded_bin) sort_crowd({to + begin, to + end});
        end = begin;
    }
    insert_by_process({to, from.size()});
}

void ProcessSorter::sort_crowd(std::span<Event> events) {
    if (std::ranges::any_of(events, [&](const Event& each) { return each.target() != events[0].target(); })) {
        std::ranges::sort(events, runs_before);
        return;
    }
    scratch_.assign(events.begin(), events.end());
    by_key_.sort(scratch_, events.data());
}

}  // namespace muwarp::detail
