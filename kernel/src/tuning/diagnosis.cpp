#include "tuning/diagnosis.hpp"

#include <algorithm>

namespace muwarp::detail {
namespace {

double share_of(double seconds, const Leg& leg, Layout crew) {
    return std::clamp(ratio(seconds, leg.seconds * crew.workers()), 0.0, 1.0);
}

/// Waiting for a worker that has lost its core is cured only by fewer workers.
double curable_wait(double seconds, const Leg& leg, Layout crew) {
    return std::clamp(share_of(seconds, leg, crew) - (1.5 * stolen_share(leg, crew)), 0.0, 0.95);
}

/// How often a worker had to wait for LBTS, at most.
double barriers(const Leg& leg, Layout crew) {
    return std::min(static_cast<double>(leg.counters.rounds) / crew.workers(), leg.lookaheads);
}

double share_of_events(std::uint64_t count, const Leg& leg) {
    return std::min(ratio(static_cast<double>(count), leg.events()), 1.0);
}

}  // namespace

double stolen_share(const Leg& leg, Layout crew) {
    return std::max(0.97 - share_of(leg.processor_seconds, leg, crew), 0.0);
}

double speculation_seconds(const TypeCosts& costs) {
    return costs.saving_seconds + costs.undoing_seconds +
           (costs.handler_seconds * std::min(ratio(costs.rolled_back, costs.events), 1.0));
}

double useful_share(const Leg& leg, Layout crew) {
    // A step that runs one event is mostly its round.
    constexpr double round_seconds = 0.25e-6;
    double seconds = leg.counters.busy_seconds - (round_seconds * static_cast<double>(leg.counters.rounds));
    for (const TypeCosts& costs : leg.costs) seconds -= speculation_seconds(costs);
    return share_of(seconds, leg, crew);
}

// Another program is likely to go on taking its share. A hypervisor's pauses come and go faster than a run
// can follow, and show as lost time without preemptions.
double useful_workers(const Leg& leg, Layout crew) {
    const bool is_shared = leg.preemptions > 100 * leg.seconds;
    const double share = useful_share(leg, crew) + ((is_shared ? -1 : 1) * stolen_share(leg, crew));
    return std::max(share * crew.workers(), 0.05);
}

// A worker runs only a few thousand events ahead before its log outgrows the cache.
double promise_of_speculating(const Leg& leg, Layout crew) {
    const double reach = ratio(1000 * barriers(leg, crew) * crew.workers(), leg.events());
    const double waiting = curable_wait(leg.counters.waiting_seconds, leg, crew);
    return (std::min(waiting, leg.events() > 0 ? reach : 1) - 0.08) / (1 - waiting);
}

double promise_of_holding_back(const Leg& leg, Layout crew) {
    double seconds = 0;
    for (const TypeCosts& costs : leg.costs) seconds += speculation_seconds(costs);
    const double logging = 0.1 * share_of_events(leg.counters.speculated, leg);
    const double share = std::min(share_of(seconds, leg, crew), 0.95);
    return logging + (share / (1 - share));
}

// A wait that is much longer than a round takes is for a worker that has more to do.
double promise_of_even_load(const Leg& leg, Layout crew) {
    const double round_seconds = crew.ranks > 1 ? 4e-6 : 1.5e-6;
    const double in_rounds = round_seconds * barriers(leg, crew) * crew.workers();
    const double idle = curable_wait(leg.counters.waiting_seconds - in_rounds, leg, crew);
    return (idle - 0.12) / (1 - idle);
}

double promise_of_less_traffic(const Leg& leg) {
    return (0.05 * share_of_events(leg.counters.remote, leg)) +
           (share_of_events(leg.counters.rolled_back, leg) / 2);
}

// One worker needs at most the useful time. It may need much less, since that includes passing events between
// cores, logging them, and pauses. Those hardly matter to events that take long.
double promise_of_fewer(const Leg& leg, Layout crew, WorkerId fewer) {
    const double useful = useful_workers(leg, crew);
    const double light = std::min(ratio(4e-6 * leg.events(), leg.counters.busy_seconds), 1.0);
    const double speed_up = useful * 0.85 * (1 - (0.8 * light * share_of_events(leg.counters.remote, leg))) *
                            (1 - (0.4 * light * share_of_events(leg.counters.speculated, leg)));
    return ((fewer == 1 ? 1 : 0.75 * fewer) / speed_up) - 1;
}

// A lone worker shows nothing of what others would gain.
double promise_of_more(const Leg& leg, Layout crew, Layout more, bool was_crowded) {
    if (stolen_share(leg, crew) > 0.15 || leg.spare_cores < more.threads - crew.threads) return 0;
    return was_crowded || (crew.workers() > 1 && useful_share(leg, crew) > 0.7) ? 0.5 : 0.05;
}

}  // namespace muwarp::detail
