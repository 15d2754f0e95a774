#include "run/gauge.hpp"

#include <array>
#include <cstring>
#include <limits>
#include <utility>

#include <fmt/format.h>

namespace muwarp::cosim {
namespace {

constexpr std::string_view nan_alarm = "warning: a NaN passes";
constexpr std::string_view growth_alarm = "warning: the run is growing unstable";

/// What a gauge has seen. All zeros before the first step.
struct GaugeRecord {
    double low;
    double high;
    Word is_begun;
    Word has_passed_nan;
    double worst;
    Ticks worst_time;
    /// The latest jumps that were news, the newest first, and the point of that.
    std::array<double, 4> run;
    std::uint64_t run_point;

    /// The largest jump of all, with its sign.
    double peak;
    Ticks peak_time;
    /// The growth of the peak is measured from mark to mark.
    double mark;
    Ticks mark_time;
    double first_rate;
    std::uint64_t evidence;
    Word has_warned;
};
constexpr std::size_t record_cells = sizeof(GaugeRecord) / sizeof(Word);

// Instability is growth at a steady rate, of a signal that swings or that the steps do not resolve. The rate
// of a signal that grows as a power of time soon falls. Returns whether there is enough evidence.
bool note_growth(GaugeRecord& record, double jump, Ticks time) {
    if (std::abs(jump) <= std::abs(record.peak)) return false;
    const bool has_turned = jump * record.peak < 0;
    const double peak = std::abs(std::exchange(record.peak, jump));
    const Ticks peak_time = std::exchange(record.peak_time, time);
    const bool is_coarse = std::abs(jump) > 0.05 * (record.high - record.low);
    if ((!has_turned && !is_coarse) || peak <= 1.5 * record.mark) return false;
    const double rate = record.mark > 0
                            ? std::log(peak / record.mark) / static_cast<double>(peak_time - record.mark_time)
                            : 0;
    record.mark = peak;
    record.mark_time = peak_time;
    if (record.first_rate == 0 || rate < 0.6 * record.first_rate) {
        record.first_rate = rate;
        record.evidence = 0;
    }
    if (rate > 0) record.evidence += has_turned ? 3 : 1;
    return record.evidence >= 12;
}

}  // namespace

Gauges::Gauges(std::vector<Gauge> gauges, Values& inputs, bool may_rest)
    : gauges_(std::move(gauges)),
      first_(static_cast<std::uint32_t>(inputs.words.size())),
      may_rest_(may_rest) {
    using Limits = std::numeric_limits<double>;
    for (const Gauge& gauge : gauges_) {
        cells_.push_back(gauge.cell);
        // The jumps from a slower source would seldom fall in the steps that are measured.
        may_rest_ &= gauge.stride == 1 && gauge.cell == gauge.plain_cell;
        inputs.words.push_back(word_of(Limits::quiet_NaN()));
        inputs.words.push_back(word_of(gauge.is_continuous ? 0 : Limits::infinity()));
    }
    inputs.words.resize(record_cell(gauges_.size()));
}

std::size_t Gauges::record_cell(std::size_t index) const {
    return first_ + 2 * gauges_.size() + index * record_cells;
}

void Gauges::wake(Word* inputs, std::uint64_t point) const {
    const std::uint64_t phase = point % period;
    if (!may_rest_ || point < alert_steps || (phase > 0 && phase < awake)) return;
    for (std::size_t index = 0; index < cells_.size(); ++index) {
        // A gauge that has yet to see a value must still be examined.
        if (!std::isnan(real_of(inputs[assumed_cell(index)])))
            inputs[assumed_cell(index)] = inputs[cells_[index]];
    }
}

void Gauges::examine(std::size_t left, Word* inputs, const Moment& now, std::vector<Alarm>& alarms) const {
    for (std::size_t index = cells_.size() - left; index < cells_.size(); ++index) {
        Word* const pair = inputs + assumed_cell(index);
        const Word value = inputs[cells_[index]];
        const bool is_usual = std::abs(real_of(value) - real_of(pair[0])) <= real_of(pair[1]);
        if (!is_usual) note_jump(index, inputs, now, alarms);
        pair[0] = value;
    }
}

void Gauges::note_jump(std::size_t index, Word* inputs, const Moment& now, std::vector<Alarm>& alarms) const {
    const Gauge& gauge = gauges_[index];
    Word* const pair = inputs + assumed_cell(index);
    GaugeRecord record{};
    std::memcpy(&record, inputs + record_cell(index), sizeof record);
    const double value = real_of(inputs[gauge.cell]);
    const double jump = value - real_of(pair[0]);
    if (std::isnan(value) && std::exchange(record.has_passed_nan, 1) == 0)
        alarms.push_back({now.time, fmt::format("{} between FMUs at time {}: {}", nan_alarm,
                                                now.timing.text(now.time), gauge.connection)});
    if (std::isfinite(value)) {
        const bool is_first = std::exchange(record.is_begun, 1) == 0;
        record.low = is_first ? value : std::min(record.low, value);
        record.high = is_first ? value : std::max(record.high, value);
    }
    if (std::isfinite(jump)) {
        // A jump that stands alone is one of the signal's own, which no step would make smaller. After such a
        // jump and at the start, an extrapolated input is held for two steps, which does as little harm.
        const double size = std::abs(jump);
        if (now.point - std::exchange(record.run_point, now.point) > 2 * gauge.stride) record.run = {};
        record.run = {size, record.run[0], record.run[1], record.run[2]};
        const double shared =
            std::ranges::min(std::span(record.run).first(gauge.cell == gauge.plain_cell ? 2 : 4));
        if (shared > real_of(pair[1])) {
            // The margin keeps a jump that grows slowly from being news at every step.
            pair[1] = word_of(1.05 * shared);
            record.worst = shared;
            record.worst_time = now.time;
        }
        if (note_growth(record, jump, now.time) && size > 1e-3 * gauge.nominal &&
            std::exchange(record.has_warned, 1) == 0)
            alarms.push_back(
                {now.time,
                 fmt::format("{}: by time {} the jumps of {} have grown steadily to {:.3g}. Unless the model "
                             "itself is unstable, try --step {:.3g}, --adaptive 1e-3, or for an algebraic "
                             "loop --solve-loops",
                             growth_alarm, now.timing.text(now.time), gauge.connection, size,
                             now.timing.span_seconds(now.step) / 10)});
    }
    std::memcpy(inputs + record_cell(index), &record, sizeof record);
}

void Gauges::widen_ranges(Word* inputs) const {
    static_assert(offsetof(GaugeRecord, low) == 0 && offsetof(GaugeRecord, high) == sizeof(Word));
    Word* range = inputs + record_cell(0);
    for (const std::uint32_t cell : cells_) {
        range[0] = word_of(std::min(real_of(range[0]), real_of(inputs[cell])));
        range[1] = word_of(std::max(real_of(range[1]), real_of(inputs[cell])));
        range += record_cells;
    }
}

double Gauges::range(std::size_t index, const Word* inputs) const {
    return real_of(inputs[record_cell(index) + 1]) - real_of(inputs[record_cell(index)]);
}

CouplingError Gauges::worst(const Word* inputs) const {
    CouplingError worst;
    for (std::size_t index = 0; index < gauges_.size(); ++index) {
        if (!gauges_[index].is_continuous) continue;
        GaugeRecord record{};
        std::memcpy(&record, inputs + record_cell(index), sizeof record);
        const double jump = record.worst;
        const double last = real_of(inputs[gauges_[index].cell]);
        const double range = std::max(record.high, last) - std::min(record.low, last);
        // The noise of rounding on a constant is no error.
        const double noise = 1e-6 * std::max(std::abs(record.high), gauges_[index].nominal);
        const double share = jump / std::max(range, noise);
        if (share > worst.share) worst = {share, jump, record.worst_time, index};
    }
    return worst;
}

bool FirstAlarms::admit(std::string_view line) {
    if (line.starts_with(nan_alarm)) return !std::exchange(has_seen_nan_, true);
    return !line.starts_with(growth_alarm) || !std::exchange(has_seen_growth_, true);
}

}  // namespace muwarp::cosim
