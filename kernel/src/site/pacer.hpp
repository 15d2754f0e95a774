#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <thread>

#include "muwarp/detail/event.hpp"
#include "muwarp/options.hpp"

namespace muwarp::detail {

/// How far behind the wall clock things have happened.
struct Lateness {
    std::uint64_t count = 0;
    std::uint64_t missed = 0;
    double total = 0;
    double most = 0;

    void merge(const Lateness& other) {
        *this = {count + other.count, missed + other.missed, total + other.total, std::max(most, other.most)};
    }
};

/// Ties virtual time to the wall clock. Worker 0 adds `bound` to each LBTS round, so nothing commits early,
/// while optimistic processes may still run ahead. It changes only at cuts.
class Pacer {
public:
    /// A sleep is no longer than this, so that commands and signals are heard.
    static constexpr double longest_nap = 0.005;

    Pacer(const Options& options, Ticks from)
        : ticks_per_second_(options.realtime * static_cast<double>(power_of_ten(options.time_digits))),
          deadline_(options.deadline.seconds()),
          from_(from) {}

    /// An idle run goes on, since input may yet come.
    bool awaits_input = false;

    /// The wall clock stands at `ticks` now.
    void anchor(Ticks ticks) {
        origin_ = std::max(ticks, from_);
        epoch_ = std::chrono::steady_clock::now();
    }
    /// Where pacing begins. All before it runs at full speed.
    [[nodiscard]] Ticks from() const { return from_; }
    [[nodiscard]] Ticks now() const {
        return origin_ + static_cast<Ticks>(std::min(elapsed() * ticks_per_second_,
                                                     static_cast<double>(last_tick - origin_) / 2));
    }
    /// The events below it are due.
    [[nodiscard]] Key bound() const { return {now() + 1}; }

    void nap_until(Ticks due) const {
        if (const double early = -behind(due); early > 0)
            std::this_thread::sleep_for(std::chrono::duration<double>(std::min(early, longest_nap)));
    }
    /// Something that was due at `due` happens now.
    void note(Ticks due, Lateness& lateness) const {
        if (due < from_) return;
        const double late = std::max(behind(due), 0.0);
        lateness.merge({1, late > deadline_ ? 1U : 0U, late, late});
    }

private:
    [[nodiscard]] double elapsed() const {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - epoch_).count();
    }
    [[nodiscard]] double behind(Ticks due) const {
        return elapsed() - (static_cast<double>(due) - static_cast<double>(origin_)) / ticks_per_second_;
    }

    double ticks_per_second_;
    double deadline_;
    Ticks from_;
    Ticks origin_ = 0;
    std::chrono::steady_clock::time_point epoch_;
};

}  // namespace muwarp::detail
