#include "run/grid.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace muwarp::cosim {

Grid::Grid(const Timing& timing, Ticks step, bool variable, std::vector<const Grid*> sources)
    : timing_(&timing),
      step_(step),
      step_seconds_(timing.span_seconds(step)),
      sources_(std::move(sources)),
      is_listed_(!sources_.empty()),
      known_{timing.start} {
    // A step that was rounded to the resolution misses the end by up to half a tick each time.
    const Ticks span = timing.end - timing.start;
    const Ticks nearest = (span + step / 2) / step;
    const bool meets_end =
        std::abs(nearest * step - span) <= (step >= 1'000'000'000 ? std::min(nearest / 2, step / 1000) : 0);
    whole_steps_ = static_cast<std::uint64_t>(meets_end ? nearest : span / step);
    last_ = whole_steps_ + (!meets_end && variable ? 1 : 0);
    last_tick_ = meets_end || variable ? timing.end : timing.start + static_cast<Ticks>(last_) * step;
    if (is_listed_) whole_steps_ = 0;
}

Grid::Grid(const Timing& timing, Ticks step) : Grid(timing, step, true) {
    is_listed_ = true;
    whole_steps_ = 0;
}

std::uint64_t Grid::point_at(Ticks time) const {
    if (is_listed_)
        return first_known_ +
               static_cast<std::uint64_t>(std::ranges::upper_bound(known_, time) - known_.begin()) - 1;
    return time >= last_tick_
               ? last_
               : std::min(static_cast<std::uint64_t>((time - timing_->start) / step_), last_ - 1);
}

double Grid::odd_size(std::uint64_t point) const {
    const double from = timing_->seconds(at(point));
    double size = timing_->span_seconds(at(point + 1) - at(point));
    // An FMU that adds up the steps of an open grid then keeps to its points.
    if (is_listed_ && sources_.empty() && timing_->seconds(at(point + 1)) > from)
        size = timing_->seconds(at(point + 1)) - from;
    while (from + size > timing_->seconds(timing_->end) && size > 0)
        size -= std::max(from + size - timing_->seconds(timing_->end), size * 0x1p-52);
    return size;
}

double Grid::stop_seconds() const {
    const double end = timing_->seconds(timing_->end);
    if (whole_steps_ == 0) return end;
    return std::max(end, timing_->seconds(at(whole_steps_ - 1)) + step_seconds_);
}

void Grid::extend(Ticks from, Ticks until) {
    if (!is_listed_) return;
    const std::uint64_t first = point_at(from);
    known_.erase(known_.begin(),
                 known_.begin() + static_cast<std::ptrdiff_t>(first - std::exchange(first_known_, first)));
    while (!sources_.empty() && known_.back() < std::min(until, timing_->end)) {
        Ticks next = std::min(known_.back() + step_, timing_->end);
        for (const Grid* source : sources_)
            next = std::min(next, source->at(source->point_at(known_.back()) + 1));
        known_.push_back(next);
    }
}

void Grid::choose_step(std::uint64_t point, Ticks time) {
    known_.resize(point - first_known_ + 1);
    known_.push_back(time);
}

}  // namespace muwarp::cosim
