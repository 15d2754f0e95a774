#include "worker/speculation.hpp"

#include <algorithm>
#include <utility>

namespace muwarp::detail {
namespace {

/// A speculative event takes this much of a step's budget, so that LBTS and stragglers are soon heard.
constexpr std::uint32_t speculative_cost = 3;

std::optional<Ticks> fixed_window(const Model& model) {
    const std::optional<Time>& window = model.options().window;
    return window ? std::optional(model.ticks(*window, "--window")) : std::nullopt;
}

}  // namespace

Speculation::Speculation(Site& site, Executor& executor, const SafeEvents& safe, const MemoryGovernor& memory)
    : site_(site), executor_(executor), safe_(safe), memory_(memory), window_(fixed_window(site.model)) {
    constexpr double least_runaway_bytes = 4 << 20;
    double& patience = site.watchdog.patience.bytes;
    patience = std::clamp(memory.share() / 8, least_runaway_bytes, patience);
}

std::uint32_t Speculation::run(const Key& lbts, const Key& limit, std::uint32_t budget, bool indirect) {
    EventList* const list = site_.pending.optimistic();
    if (budget == 0 || list == nullptr || list->size() == 0 || list->in_window() || lbts >= limit) return 0;
    if (!site_.warnings.empty() || executor_.awaits_verdict() || safe_.claims_next(*list)) return 0;
    const Key bound = std::min({window_.edge(lbts), limit, site_.commits.least_stop(), executor_.doubt()});
    const std::uint32_t crowd = site_.saver.crowded_log();
    const std::uint32_t room = memory_.allowance() - std::min(memory_.allowance(), site_.log.entries.size());
    const std::uint32_t most = std::min({((budget - 1) / speculative_cost) + 1, room, crowd / 4});

    std::uint32_t count = 1;  // if a fault ends the loop
    executor_.guard(true, [&] { count = run_ahead(*list, bound, most, indirect); });
    const Ticks next = list->front().time();
    window_.note(count, next >= limit.time ? UINT64_MAX : next - std::min(next, lbts.time));
    site_.counters.speculated += count;
    return count * speculative_cost;
}

std::uint32_t Speculation::run_ahead(EventList& list, const Key bound, std::uint32_t most, bool indirect) {
    std::uint32_t count = 0;
    while (count < most) {
        const Event& event = list.front();
        if (event.place >= bound) break;
        ++count;
        if (indirect) executor_.prefetch<true>(list);
        if (!executor_.execute<true>(list, event)) break;
    }
    return count;
}

void Speculation::keep_watch(const Key& lbts, const Key& limit) const {
    if ((site_.pending.optimistic() != nullptr && lbts < limit) || executor_.awaits_verdict())
        site_.watchdog.start();
}

void Speculation::give_back(const Key& lbts, const Key& limit) {
    IndexedRing<ProcessedLog::Entry>& log = site_.log.entries;
    Key from = std::exchange(trimmed_to_, limit) > limit ? limit : Key::never();
    // An entry from a wider window would pin the tail of a full log until LBTS had caught up with it.
    const Key edge = window_.edge(lbts);
    if (log.size() > memory_.allowance() / 2 && log[log.tail()].event.place >= edge)
        from = std::min(from, edge);
    if (memory_.over()) from = lbts;
    if (from != Key::never()) executor_.roll_back_from(std::max(from, lbts));
}

void Speculation::adapt(const Key& lbts) {
    window_.adapt(lbts, site_.counters, site_.log.entries.size() > site_.saver.crowded_log());
}

// A narrow window is soon passed.
Key Speculation::cheap_cut(const Key& lbts) const {
    IndexedRing<ProcessedLog::Entry>& log = site_.log.entries;
    if (log.size() == 0 || !window_.adapts() || site_.pacer != nullptr) return lbts;
    return std::max(lbts, std::min(window_.edge(lbts), Key{log[log.head() - 1].event.time()}));
}

}  // namespace muwarp::detail
