#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "tuning/choice.hpp"

namespace muwarp::detail {

/// Finds the fastest Choice by trial. It knows nothing of the run but the legs that it is shown.
///
/// Each leg adds to the *regret* of every change that is not made: its time, by what the change promises. A
/// change is tried once that would have paid for the trial, and stays if events then commit faster. Each
/// defeat makes its promise count for less, so trials that change nothing take about a hundredth of the time.
/// A leg may include a long pause of the machine, so all goes by the median of the last few.
class Trials {
public:
    /// What may be chosen.
    struct Freedom {
        Layout layout;
        /// The types that may speculate. Empty if that is not the kernel's to choose.
        TypeSet optimistic{};
        bool spread = false;
        bool fewer_threads = false;
        bool fewer_ranks = false;
        double processes = 0;
    };

    explicit Trials(Freedom freedom);

    [[nodiscard]] const Choice& choice() const { return trial_ ? trial_->choice : settled_; }
    /// How long the next leg should be.
    [[nodiscard]] double leg_seconds() const;

    /// Of a leg under `choice()`, which may then change. `remaining` is about how long the run has to go, and
    /// `move_seconds` what a migration takes.
    void note(const Leg& leg, double remaining, double move_seconds);
    /// What the change to `choice()` has taken.
    void charge(double seconds);
    /// What it takes to measure a leg.
    double cut_seconds = 5e-6;
    /// From now on only threads may be given up.
    void keep_all_ranks();
    /// The present choice cannot be carried out, and the run goes on with this one.
    void refuse(const Choice& in_force);

private:
    enum class Knob : std::uint8_t { speculate, hold_back, stripe, measure, fewer, more };
    static constexpr std::size_t knobs = 6;
    struct History {
        double regret = 0;
        /// Seconds that its last trial lost, and what it had promised.
        double loss = 0;
        double promise = 0;
        std::uint32_t defeats = 0;
        /// At which that other crew last ran.
        double rate = 0;
    };
    struct Trial {
        Knob knob;
        Choice choice;
        double promise;
        std::deque<Leg> legs{};
        double loss = 0;
    };
    /// More workers look good for a moment on cores that another program shares.
    struct Probation {
        Choice before;
        double rate_before;
        double until;
        double loss = 0;
    };

    void judge(const Leg& leg);
    [[nodiscard]] double gain_of(const Trial& trial) const;
    void end_trial(bool won);
    void watch_probation(const Leg& leg);
    void consider(double seconds, double remaining, double move_seconds);
    void begin_trial(Knob knob, double promise, double move_seconds);
    /// Nothing if it cannot be turned.
    [[nodiscard]] std::optional<Choice> turned(Knob knob) const;
    [[nodiscard]] std::optional<Choice> speculating() const;
    [[nodiscard]] std::optional<Choice> holding_back() const;
    [[nodiscard]] std::optional<Choice> with_fewer() const;
    [[nodiscard]] std::optional<Choice> with_more() const;
    [[nodiscard]] double promise_of(Knob knob, const Choice& choice) const;
    [[nodiscard]] double unseen_share(Knob knob) const;
    [[nodiscard]] double cost_of(Knob knob, const Choice& choice, double promise, double move_seconds) const;
    [[nodiscard]] bool warms_up(const Choice& choice) const;
    [[nodiscard]] bool is_too_soon_for_fewer(double promise, double best_untried) const;
    void settle(const Choice& choice);
    [[nodiscard]] std::size_t rung_of(Layout crew) const;
    [[nodiscard]] double trial_seconds() const;
    History& history(Knob knob) { return history_[static_cast<std::size_t>(knob)]; }
    [[nodiscard]] const History& history(Knob knob) const { return history_[static_cast<std::size_t>(knob)]; }

    Freedom freedom_;
    /// The last choice with each crew, from the largest to the smallest.
    std::vector<Choice> ladder_;
    Choice settled_;
    /// The last few under it.
    std::deque<Leg> legs_;
    /// By type: what saving cost an event when it last speculated.
    std::vector<double> saving_seconds_;
    std::array<History, knobs> history_{};
    std::optional<Trial> trial_;
    std::optional<Probation> probation_;
    std::uint32_t plans_ = 0;
    /// Since the crew last changed for good.
    std::uint32_t tries_of_more_ = 0;
    bool was_crowded_ = false;
    double elapsed_ = 0;
    /// How much longer than asked a leg turns out, since a cut waits for the end of a window.
    double overshoot_seconds_ = 0;
    /// Until the next trial, if all goes on as it is.
    double calm_seconds_ = 0;
};

}  // namespace muwarp::detail
