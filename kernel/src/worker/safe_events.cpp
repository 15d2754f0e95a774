#include "worker/safe_events.hpp"

#include <algorithm>
#include <utility>

namespace muwarp::detail {

std::uint32_t SafeEvents::run(const Key& bound, std::uint32_t budget, bool indirect) {
    std::uint32_t count = 1;  // if a fault ends the loop
    executor_.guard(false, [&] { count = run_below(bound, budget, indirect); });
    return count;
}

std::uint32_t SafeEvents::run_below(const Key bound, std::uint32_t budget, bool indirect) {
    if (EventList* const list = site_.pending.windowable())
        return indirect ? run_in_turns<true>(*list, bound, budget)
                        : run_in_turns<false>(*list, bound, budget);
    std::uint32_t count = 0;
    while (count < budget) {
        EventList& list = site_.pending.least();
        const Event& event = list.front();
        if (event.place >= bound) break;
        ++count;
        if (indirect) executor_.prefetch<false>(list);
        if (!executor_.execute<false>(list, event)) break;
    }
    return count;
}

// Within the least delay between two processes, only the order within each matters. What an event there sends
// to another process, and a stop, lie past the window. A failure does not, and ends the turns.
template <bool indirect>
std::uint32_t SafeEvents::run_in_turns(EventList& list, const Key& bound, std::uint32_t budget) {
    if (bound.time < list.window_end()) list.close_window();
    std::uint32_t count = 0;
    for (bool goes_on = true; goes_on && count < budget && list.floor() < bound;) {
        if (order_.by_process() && !list.in_window() && !site_.families)
            list.open_window(
                bound.time,
                std::min(site_.model.least_delay(), span_.next(list.floor().time, site_.counters.processed)),
                site_.processes.size());
        const bool in_window = list.in_window();
        const std::uint32_t before = count;
        do {
            const Event& event = list.front();
            if (event.place >= bound) return count;
            ++count;
            if constexpr (indirect) executor_.prefetch<false>(list);
            if (!executor_.execute<false>(list, event)) [[unlikely]] {
                goes_on = false;
                break;
            }
        } while (count < budget && !list.is_between_runs());
        if (in_window) site_.counters.by_process += count - before;
        ended_a_run_ = order_.is_ripe(count) && list.is_between_runs();
        goes_on &= !ended_a_run_;
    }
    return count;
}

void SafeEvents::note_step(std::uint64_t events, double seconds) {
    if (site_.pending.windowable() != nullptr)
        order_.note(events, seconds, std::exchange(ended_a_run_, false));
}

bool SafeEvents::claims_next(EventList& list) const {
    constexpr std::size_t long_run = 4096;
    return site_.pending.windowable() != nullptr && order_.by_process() && list.is_between_runs() &&
           list.size_of_next_run() > long_run;
}

Ticks SafeEvents::wanted_lead() const {
    const EventList* const list = site_.pending.windowable();
    return list != nullptr ? list->wanted_lead() : 0;
}

}  // namespace muwarp::detail
