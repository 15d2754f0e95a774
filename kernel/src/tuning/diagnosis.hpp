#pragma once

#include "tuning/choice.hpp"

/// What a change promises, by where the time of one leg has gone: the share by which the rate may rise, which
/// is negative if it is likely to fall.
namespace muwarp::detail {

/// Of the crew's time, what went into events that commit.
double useful_share(const Leg& leg, Layout crew);
/// Of the crew's time, what another program or the hypervisor took.
double stolen_share(const Leg& leg, Layout crew);
/// How many workers' worth of useful work the crew is likely to go on doing.
double useful_workers(const Leg& leg, Layout crew);
/// Saving, undoing, and the handlers that ran in vain.
double speculation_seconds(const TypeCosts& costs);

double promise_of_speculating(const Leg& leg, Layout crew);
double promise_of_holding_back(const Leg& leg, Layout crew);
double promise_of_even_load(const Leg& leg, Layout crew);
double promise_of_less_traffic(const Leg& leg);
double promise_of_fewer(const Leg& leg, Layout crew, WorkerId fewer);
/// `was_crowded` if the larger crew was given up while others took its cores.
double promise_of_more(const Leg& leg, Layout crew, Layout more, bool was_crowded);

inline double ratio(double part, double whole) {
    return whole > 0 ? part / whole : 0;
}

}  // namespace muwarp::detail
