#include "tuning/trials.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tuning/diagnosis.hpp"

namespace muwarp::detail {
namespace {

constexpr double shortest_leg = 0.0005;
/// The windows take this long to find their width, and each cut undoes some work.
constexpr double shortest_speculative_leg = 0.0015;
/// A rank outside the crew hears a signal only at a cut.
constexpr double longest_leg = 0.04;
constexpr std::size_t remembered_legs = 5;
/// What any change may promise, since the measurements do not show every cause.
constexpr double least_promise = 0.004;
/// Sampling every event, and METIS.
constexpr double plan_seconds_per_process = 4e-6;

/// The lower of the two in the middle.
template <class Figure>
double median_of(const std::deque<Leg>& legs, const Figure& figure) {
    std::vector<double> all(legs.size());
    std::ranges::transform(legs, all.begin(), figure);
    std::ranges::sort(all);
    return all.empty() ? 0 : all[(all.size() - 1) / 2];
}

double rate_in(const Leg& leg) {
    return ratio(leg.events(), leg.seconds);
}

/// Noise only ever slows a leg, so the slowest is left out.
double rate_of(const std::deque<Leg>& legs) {
    const auto slowest = std::ranges::min_element(legs, {}, rate_in);
    double events = 0;
    double seconds = 0;
    for (auto leg = legs.begin(); leg != legs.end(); ++leg) {
        if (leg == slowest && legs.size() > 1) continue;
        events += leg->events();
        seconds += leg->seconds;
    }
    return ratio(events, seconds);
}

double usefulness_of(const std::deque<Leg>& legs, Layout crew) {
    return -median_of(legs, [&](const Leg& leg) { return -useful_share(leg, crew); });
}

double useful_workers_of(const std::deque<Leg>& legs, Layout crew) {
    return -median_of(legs, [&](const Leg& leg) { return -useful_workers(leg, crew); });
}

}  // namespace

Trials::Trials(Freedom freedom)
    : freedom_(std::move(freedom)),
      settled_{.crew = freedom_.layout, .barred = freedom_.optimistic},
      saving_seconds_(freedom_.optimistic.size()) {
    for (Choice rung = settled_;;) {
        ladder_.push_back(rung);
        if (rung.crew.threads > 1 && freedom_.fewer_threads) {
            rung.crew.threads = (rung.crew.threads + 1) / 2;
        } else if (rung.crew.ranks > 1 && freedom_.fewer_ranks) {
            rung.crew.ranks = (rung.crew.ranks + 1) / 2;
        } else {
            break;
        }
    }
}

double Trials::trial_seconds() const {
    return std::clamp(elapsed_ / 400, shortest_leg, longest_leg / 2);
}

bool Trials::warms_up(const Choice& choice) const {
    return choice.crew.workers() > 1 && choice.barred != freedom_.optimistic;
}

double Trials::leg_seconds() const {
    const double least =
        std::max({trial_seconds(), 10 * cut_seconds, warms_up(choice()) ? shortest_speculative_leg : 0});
    if (trial_) return least;
    return std::max(least, std::min({elapsed_ / 8, calm_seconds_ / 2, probation_ ? 0.003 : longest_leg}));
}

void Trials::note(const Leg& leg, double remaining, double move_seconds) {
    overshoot_seconds_ =
        std::min(std::max(leg.seconds - leg_seconds(), 0.0), (2 * overshoot_seconds_) + 0.002);
    elapsed_ += leg.seconds;
    for (std::size_t type = 0; type < saving_seconds_.size(); ++type) {
        if (leg.costs[type].saved > 0)
            saving_seconds_[type] = leg.costs[type].saving_seconds / leg.costs[type].saved;
    }
    if (trial_) {
        judge(leg);
        return;
    }
    legs_.push_back(leg);
    if (legs_.size() > remembered_legs) legs_.pop_front();
    if (probation_) watch_probation(leg);
    if (legs_.empty()) return;
    consider(leg.seconds, remaining, move_seconds);
    // Short legs soon tell whether a sudden fall lasts.
    if (rate_in(leg) < 0.7 * median_of(legs_, rate_in)) calm_seconds_ = 0;
}

void Trials::charge(double seconds) {
    elapsed_ += seconds;
    if (trial_) trial_->loss += 2 * seconds;  // and as much for the way back
}

void Trials::keep_all_ranks() {
    std::erase_if(ladder_, [&](const Choice& rung) { return rung.crew.ranks < freedom_.layout.ranks; });
    trial_.reset();
    probation_.reset();
    if (settled_.crew.ranks < freedom_.layout.ranks) settle(Choice(ladder_.back()));
}

void Trials::refuse(const Choice& in_force) {
    History& own = history(trial_ ? trial_->knob : Knob::fewer);
    own = {0, std::max(own.loss, trial_ ? trial_->loss : 0), 1e3, own.defeats + 4};
    trial_.reset();
    probation_.reset();
    settle(in_force);
}

// A model's rate drifts, so a change that is meant to cure waiting must also be seen to do that.
double Trials::gain_of(const Trial& trial) const {
    const double faster = ratio(rate_of(trial.legs), rate_of(legs_));
    if (trial.choice.crew != settled_.crew) return faster;
    const double busier =
        ratio(usefulness_of(trial.legs, settled_.crew), usefulness_of(legs_, settled_.crew));
    if (trial.knob == Knob::speculate) return faster > 1.5 ? faster : std::min(faster, busier);
    return trial.knob == Knob::stripe ? std::sqrt(faster * std::min(busier, 1.5 * faster)) : faster;
}

// The first leg pays for cold caches. It is dear to go back on a migration, so that gets more time.
void Trials::judge(const Leg& leg) {
    Trial& trial = *trial_;
    trial.loss += leg.seconds - ratio(leg.events(), rate_of(legs_));
    trial.legs.push_back(leg);
    const double gain = gain_of(trial);
    const std::size_t legs = trial.legs.size();
    const bool has_moved = !trial.choice.places_as(settled_);
    // In the order of the knobs.
    constexpr std::array margins{1.04, 0.99, 1.0, 1.0, 1.02, 1.1};
    const double needed = margins[static_cast<std::size_t>(trial.knob)];
    constexpr std::array doubts{3.0, 1.4, 1.15, 1.0};
    const double doubt = doubts[legs - 1];
    if (gain > needed * doubt) {
        end_trial(true);
    } else if (gain <= needed / (warms_up(trial.choice) ? doubt * doubt : doubt) &&
               (legs > 1 || !has_moved || leg.seconds > trial.loss / 2)) {
        end_trial(false);
    }
}

void Trials::end_trial(bool won) {
    const Trial trial = *std::exchange(trial_, std::nullopt);
    History& own = history(trial.knob);
    own = {0, std::max(trial.loss, 0.0), trial.promise, own.defeats + (won ? 0 : 1),
           won ? 0 : rate_of(trial.legs)};
    if (trial.knob == Knob::more) ++tries_of_more_;
    if (!won) return;

    probation_.reset();
    const bool is_clear = trial.legs.empty() || gain_of(trial) > 1.15;
    if (trial.knob == Knob::more) {
        probation_ = {settled_, rate_of(legs_), elapsed_ + 0.05};
        history(Knob::fewer) = {0, own.loss, 0.5, 1, rate_of(legs_)};
    } else if (trial.knob == Knob::fewer) {
        was_crowded_ =
            median_of(legs_, [&](const Leg& leg) { return stolen_share(leg, settled_.crew); }) > 0.1;
        history(Knob::more) = {0, own.loss, 1, is_clear && !was_crowded_ ? 1U : 0U, rate_of(legs_)};
        own.defeats = tries_of_more_ = 0;
        // A crew that starved without speculation would only do so again.
        if (const auto bolder = speculating(); bolder && promise_of(Knob::speculate, *bolder) > 0.3)
            ladder_[rung_of(settled_.crew)] = *bolder;
    } else {
        // The way back has just lost. After a narrow win, that may be so both ways.
        Knob back = trial.knob;
        if (trial.knob == Knob::speculate) back = Knob::hold_back;
        if (trial.knob == Knob::hold_back) back = Knob::speculate;
        own.defeats = is_clear ? 0 : own.defeats;
        history(back) = {0, own.loss, trial.promise + 1, history(back).defeats + 1};
    }
    settle(trial.choice);
}

void Trials::watch_probation(const Leg& leg) {
    Probation& probation = *probation_;
    probation.loss += leg.seconds - ratio(leg.events(), probation.rate_before);
    History& own = history(Knob::more);
    const bool is_over = elapsed_ >= probation.until;
    if (probation.loss > (is_over ? 0 : std::max(own.loss, 0.002))) {
        own = {0, own.loss + probation.loss, own.promise, own.defeats + 1};
        settle(probation.before);
        probation_.reset();
    } else if (is_over) {
        own.defeats = tries_of_more_ = 0;
        probation_.reset();
    }
}

void Trials::settle(const Choice& choice) {
    ladder_[rung_of(choice.crew)] = settled_ = choice;
    legs_.clear();
    calm_seconds_ = 0;
    for (History& each : history_) each.regret /= 2;
}

std::size_t Trials::rung_of(Layout crew) const {
    return static_cast<std::size_t>(std::ranges::find(ladder_, crew, &Choice::crew) - ladder_.begin());
}

// A migration is taken to be one way only if it is likely to stay.
double Trials::cost_of(Knob knob, const Choice& choice, double promise, double move_seconds) const {
    double seconds = (trial_seconds() + overshoot_seconds_) / 2;
    if (!choice.places_as(settled_)) seconds += move_seconds * (knob == Knob::fewer && promise < 1 ? 2 : 1);
    if (choice.plan > plans_) seconds += plan_seconds_per_process * freedom_.processes;
    return std::max(seconds, history(knob).loss);
}

// Workers that contend for a lock or a cache line look busy, so a smaller crew is tried once whatever it
// promises. And the machine changes under a run, so one that has lost may come to be the faster.
double Trials::unseen_share(Knob knob) const {
    const History& own = history(knob);
    if (knob != Knob::fewer && knob != Knob::more) return least_promise;
    if (own.rate == 0) return knob == Knob::fewer && own.defeats == 0 ? 0.02 : least_promise;
    return std::max(legs_.size() < 3 ? 0 : 0.85 - (median_of(legs_, rate_in) / own.rate), least_promise);
}

// While little is lost, workers are not given up before what promises more has been tried, or has warmed up.
bool Trials::is_too_soon_for_fewer(double promise, double best_untried) const {
    return (best_untried > 0 && promise < std::min(best_untried, 0.2)) ||
           (promise < 0.8 && warms_up(settled_) && legs_.size() < remembered_legs);
}

void Trials::consider(double seconds, double remaining, double move_seconds) {
    calm_seconds_ = legs_.size() < 3 ? 0 : 2 * longest_leg;
    std::optional<std::pair<Knob, double>> due;
    double best_untried = 0;
    for (const Knob knob :
         {Knob::speculate, Knob::hold_back, Knob::stripe, Knob::measure, Knob::fewer, Knob::more}) {
        const std::optional<Choice> choice = turned(knob);
        if (!choice) continue;
        History& own = history(knob);
        const double promise = promise_of(knob, *choice);
        // The run has changed, and what was learnt no longer holds.
        if (promise > (2 * own.promise) + 0.3 && legs_.size() > 2) own.defeats = 0;
        const bool may_surprise = knob == Knob::hold_back || knob == Knob::fewer || promise > 0;
        const double share = (std::max(promise, 0.0) / (1 + std::abs(promise)) / std::pow(3.0, own.defeats)) +
                             (may_surprise ? unseen_share(knob) : 0);
        own.regret += seconds * share;

        const double cost = cost_of(knob, *choice, promise, move_seconds);
        if (remaining * std::max(share, 0.05) < cost || share == 0) continue;
        if (knob == Knob::fewer && is_too_soon_for_fewer(promise, best_untried)) continue;
        if (own.defeats == 0 && knob != Knob::hold_back) best_untried = std::max(best_untried, promise - 0.1);
        calm_seconds_ = std::min(calm_seconds_, (cost - own.regret) / share);
        if (!due && own.regret >= cost && legs_.size() >= (choice->places_as(settled_) ? 2 : 3))
            due = {knob, promise};
    }
    if (due) begin_trial(due->first, due->second, move_seconds);
}

void Trials::begin_trial(Knob knob, double promise, double move_seconds) {
    trial_ = {knob, *turned(knob), promise};
    plans_ = std::max(plans_, trial_->choice.plan);
    // One worker needs no trial to beat a crew that does less useful work than it would.
    const bool has_tried_all = !speculating() || history(Knob::speculate).defeats > 1;
    if (trial_->choice.crew.workers() > 1 || !has_tried_all || useful_workers_of(legs_, settled_.crew) > 0.7)
        return;
    trial_->loss = 2 * move_seconds;
    end_trial(true);
}

double Trials::promise_of(Knob knob, const Choice& choice) const {
    const Layout crew = settled_.crew;
    return median_of(legs_, [&](const Leg& leg) {
        switch (knob) {
            case Knob::speculate:
                return promise_of_speculating(leg, crew);
            case Knob::hold_back:
                return promise_of_holding_back(leg, crew);
            case Knob::stripe:
                return promise_of_even_load(leg, crew);
            case Knob::measure:
                return std::max(promise_of_even_load(leg, crew), 0.0) + promise_of_less_traffic(leg) - 0.01;
            case Knob::fewer:
                return promise_of_fewer(leg, crew, choice.crew.workers());
            default:
                return promise_of_more(leg, crew, choice.crew, was_crowded_);
        }
    });
}

std::optional<Choice> Trials::turned(Knob knob) const {
    if (knob == Knob::more) return with_more();
    if (settled_.crew.workers() == 1) return std::nullopt;
    if (knob == Knob::speculate) return speculating();
    if (knob == Knob::hold_back) return holding_back();
    if (knob == Knob::fewer) return with_fewer();
    if (!freedom_.spread || (knob == Knob::stripe && freedom_.processes < 8 * settled_.crew.workers()))
        return std::nullopt;
    Choice choice = settled_;
    choice.plan = knob == Knob::measure ? plans_ + 1 : 0;
    choice.spread = settled_.spread == Spread::stripes ? Spread::first : Spread::stripes;
    if (knob == Knob::measure) choice.spread = Spread::measured;
    return choice;
}

// Speculation can win at most the time that is spent waiting, so a type whose saving costs more has no
// chance. One whose state has become cheaper gets another chance now and then.
std::optional<Choice> Trials::speculating() const {
    const double wait = median_of(legs_, [](const Leg& leg) {
        return ratio(leg.counters.waiting_seconds, std::max(leg.events(), 1.0));
    });
    const double hope = 2 + (elapsed_ / (100 * std::max(history(Knob::speculate).loss, trial_seconds())));
    Choice choice = settled_;
    for (std::size_t type = 0; type < choice.barred.size(); ++type) {
        if (saving_seconds_[type] <= hope * wait) choice.barred[type] = false;
    }
    return choice.barred != settled_.barred ? std::optional(choice) : std::nullopt;
}

// In turn the dearest type, and all.
std::optional<Choice> Trials::holding_back() const {
    if (settled_.barred == freedom_.optimistic) return std::nullopt;
    Choice choice = settled_;
    std::pair<double, std::size_t> dearest{-1, 0};
    for (std::size_t type = 0; type < choice.barred.size(); ++type) {
        if (!freedom_.optimistic[type] || choice.barred[type]) continue;
        dearest = std::max(
            dearest,
            {median_of(legs_, [&](const Leg& leg) { return speculation_seconds(leg.costs[type]); }), type});
    }
    choice.barred[dearest.second] = true;
    if (history(Knob::hold_back).defeats % 2 == 1) choice.barred = freedom_.optimistic;
    return choice;
}

std::optional<Choice> Trials::with_fewer() const {
    std::size_t rung = rung_of(settled_.crew) + 1;
    if (rung == ladder_.size()) return std::nullopt;
    const double useful = useful_workers_of(legs_, settled_.crew);
    const double needed = useful < 1 ? 1 : 2 * useful;
    while (rung + 1 < ladder_.size() && ladder_[rung + 1].crew.workers() >= needed) ++rung;
    Choice choice = ladder_[rung];
    choice.barred = settled_.barred;
    return choice;
}

// What suited that crew last time may not now, so after a defeat it is tried in another way.
std::optional<Choice> Trials::with_more() const {
    const std::size_t rung = rung_of(settled_.crew);
    if (rung == 0) return std::nullopt;
    Choice choice = ladder_[rung - 1];
    const std::uint32_t defeats = tries_of_more_;
    if (defeats % 3 == 2)
        choice.barred =
            choice.barred == freedom_.optimistic ? TypeSet(choice.barred.size()) : freedom_.optimistic;
    if (defeats % 2 == 1 && freedom_.spread) {
        choice.spread = choice.spread == Spread::first ? Spread::stripes : Spread::first;
        if (defeats % 4 == 3) choice.spread = Spread::measured;
        choice.plan = choice.spread == Spread::measured ? plans_ + 1 : 0;
    }
    return choice;
}

}  // namespace muwarp::detail
