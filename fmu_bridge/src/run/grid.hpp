#pragma once

#include <cstdint>
#include <vector>

#include "run/timing.hpp"

namespace muwarp::cosim {

/// The communication points of an instance, numbered from 0 at the start. They are a step apart, and the last
/// is at the end. If the end is between two, an FMU that can vary its step takes a short last one, and any
/// other stops before the end.
///
/// A constrained grid also stops at each point of its sources, and counts its step from there. It knows its
/// points only as far as it has been extended, and forgets those that have passed. So does an
/// open grid, whose steps are chosen one by one.
class Grid {
public:
    Grid(const Timing& timing, Ticks step, bool variable, std::vector<const Grid*> sources = {});
    /// An open one. `step` is only a typical size.
    Grid(const Timing& timing, Ticks step);

    /// `never_tick` if there is no such point.
    [[nodiscard, gnu::always_inline]] Ticks at(std::uint64_t point) const {
        if (is_listed_) [[unlikely]] {
            return point - first_known_ < known_.size() ? known_[point - first_known_] : never_tick;
        }
        if (point < last_) return timing_->start + static_cast<Ticks>(point) * step_;
        return point == last_ ? last_tick_ : never_tick;
    }
    /// The last point at or before `time`.
    [[nodiscard]] std::uint64_t point_at(Ticks time) const;
    /// When the step from `point` starts; `never_tick` if there is none.
    [[nodiscard]] Ticks start_of_step(std::uint64_t point) const {
        return at(point + 1) == never_tick ? never_tick : at(point);
    }
    /// Its size as the FMU is told, which is the same for every whole step.
    [[nodiscard]] double size_of_step(std::uint64_t point) const {
        return point < whole_steps_ ? step_seconds_ : odd_size(point);
    }
    [[nodiscard]] Ticks step() const { return step_; }
    [[nodiscard]] bool reaches_end() const { return last_tick_ == timing_->end; }
    /// The end, or the next double above it if that is where adding the last step leads.
    [[nodiscard]] double stop_seconds() const;

    /// Makes the points known from the last at or before `from`, to the first at or after `until`. Its
    /// sources must know theirs.
    void extend(Ticks from, Ticks until);
    /// For an open grid: the step from `point` ends at `time`, and none follows yet.
    void choose_step(std::uint64_t point, Ticks time);

private:
    [[nodiscard]] double odd_size(std::uint64_t point) const;

    const Timing* timing_;
    Ticks step_;
    double step_seconds_;
    std::uint64_t whole_steps_;
    std::uint64_t last_;
    Ticks last_tick_;
    std::vector<const Grid*> sources_;
    /// It is constrained or open, and its points are those that are known.
    bool is_listed_;
    std::vector<Ticks> known_;
    std::uint64_t first_known_ = 0;
};

}  // namespace muwarp::cosim
