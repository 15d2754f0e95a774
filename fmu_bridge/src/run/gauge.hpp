#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "run/timing.hpp"

namespace muwarp::cosim {

/// A warning about what passes between instances.
struct Alarm {
    Ticks time;
    std::string text;
};

/// The largest jump of an input from what a step had assumed to what the next was given.
struct CouplingError {
    /// As a share of the input's range.
    double share = 0;
    double jump = 0;
    Ticks time = 0;
    /// Of the instance's gauges.
    std::uint64_t gauge = 0;
};

/// Watches the real inputs of one instance. What it has seen is kept in input cells, so that it goes with
/// them through rollbacks, clones and checkpoints.
class Gauges {
public:
    struct Gauge {
        /// Of the value as the FMU gets it, and of the value as its sources give it.
        std::uint32_t cell;
        std::uint32_t plain_cell;
        std::string connection;
        double nominal;
        /// The steps from one sample of its source to the next.
        std::uint64_t stride;
        /// Otherwise it is only watched for NaN.
        bool is_continuous;
    };
    /// Where a step starts.
    struct Moment {
        std::uint64_t point;
        Ticks time;
        Ticks step;
        const Timing& timing;
    };

    Gauges() = default;
    /// Adds its cells to `inputs`. If it `may_rest`, then late in a run it measures only a few steps in many.
    Gauges(std::vector<Gauge> gauges, Values& inputs, bool may_rest);

    /// Whether the step from `point` needs no look. It goes by nothing that depends on the master.
    [[nodiscard]] bool rests(const Word* inputs, std::uint64_t point) const {
        if (point % period < awake || point < alert_steps || !may_rest_) return false;
        double sum = 0;
        for (const std::uint32_t cell : cells_) sum += real_of(inputs[cell]);
        return !std::isnan(sum);
    }
    /// After a rest the assumed values are old, so the present ones take their place.
    void wake(Word* inputs, std::uint64_t point) const;

    /// Before a step, with the inputs set. It stops at the first gauge that needs more than a glance, and
    /// returns how many are left for `examine`.
    std::size_t glance(Word* inputs) const {
        Word* pair = inputs + first_;
        for (auto cell = cells_.begin(); cell != cells_.end(); ++cell, pair += 2) {
            const double value = real_of(inputs[*cell]);
            if (!(std::abs(value - real_of(pair[0])) <= real_of(pair[1]))) [[unlikely]] {
                return static_cast<std::size_t>(cells_.end() - cell);
            }
            pair[0] = word_of(value);
        }
        return 0;
    }
    void examine(std::size_t left, Word* inputs, const Moment& now, std::vector<Alarm>& alarms) const;
    /// A range needs few samples.
    void widen_ranges(Word* inputs) const;

    [[nodiscard]] std::span<const Gauge> all() const { return gauges_; }
    /// Of the value that the FMU takes the input to have at the end of the step.
    [[nodiscard]] std::uint32_t assumed_cell(std::size_t index) const {
        return first_ + 2 * static_cast<std::uint32_t>(index);
    }
    [[nodiscard]] double range(std::size_t index, const Word* inputs) const;
    [[nodiscard]] CouplingError worst(const Word* inputs) const;

private:
    static constexpr std::uint64_t alert_steps = 4096;
    static constexpr std::uint64_t period = 128;
    static constexpr std::uint64_t awake = 4;

    void note_jump(std::size_t index, Word* inputs, const Moment& now, std::vector<Alarm>& alarms) const;
    [[nodiscard]] std::size_t record_cell(std::size_t index) const;

    std::vector<Gauge> gauges_;
    std::vector<std::uint32_t> cells_;
    /// Each gauge has a pair of cells, the assumed value and the largest jump that is no news. Their records
    /// follow.
    std::uint32_t first_ = 0;
    bool may_rest_ = false;
};

/// Trouble spreads through a system, so only the first alarm of each kind is of use.
class FirstAlarms {
public:
    /// Whether a line is to be shown. One that is no alarm of a gauge always is.
    bool admit(std::string_view line);

private:
    bool has_seen_nan_ = false;
    bool has_seen_growth_ = false;
};

}  // namespace muwarp::cosim
