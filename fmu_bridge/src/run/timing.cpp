#include "run/timing.hpp"

#include <algorithm>
#include <cmath>

#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

constexpr double most_ticks = 0x1p61;

Time wanted_step(const System& system, InstanceId id, double span) {
    const Component& component = system.components()[id];
    std::optional<Time> suggested = system.description(id).step;
    if (component.longest_step)
        suggested = std::min(*component.longest_step, suggested.value_or(*component.longest_step));
    for (const std::optional<Time>& step : {component.step, system.step, suggested}) {
        if (step) return *step;
    }
    if (system.single) return parse_time(fmt::format("{:.9g}", span > 0 ? span / 500 : 1), component.where);
    component.where.refuse(
        "no step is given for '{}', and its FMU suggests none; give it one, as with --step", component.name);
}

int choose_digits(const std::vector<Time>& spans, double largest) {
    const auto is_coarse = [&](int digits) {
        return std::ranges::any_of(spans, [digits](Time span) {
            return std::abs(span.seconds()) * std::pow(10.0, digits) < 1e9 &&
                   Time::from_ticks(span.ticks(digits), digits) != span;
        });
    };
    int digits = Time::default_digits;
    while (digits < Time::max_digits && is_coarse(digits)) ++digits;
    while (digits > 0 && largest * std::pow(10.0, digits) >= most_ticks) --digits;
    return digits;
}

Ticks nearest_tick(Time time, const Timing& timing) {
    const bool is_exact = time.digits() <= timing.digits || time % timing.time(1) == Time{};
    return is_exact ? time.ticks(timing.digits) : timing.ticks_of(time.seconds());
}

}  // namespace

Ticks Timing::ticks_of(double span) const {
    return std::llround(std::clamp(span * ticks_per_second, -most_ticks, most_ticks));
}

Timing resolve_timing(System& system, std::optional<int> digits) {
    const Where file{system.file};
    const Time start = system.start.value_or(Time{});
    if (!system.end && !system.single) file.refuse("it gives no end time; give --end");
    const Time end = system.end.value_or(Time::from_seconds(std::floor(start.seconds()) + 1, 0));
    if (end < start)
        file.refuse("the end, {}, is before the start, {}; give --end", to_string(end), to_string(start));

    std::vector<Time> spans;
    spans.reserve(system.components().size());
    for (InstanceId id = 0; id < system.components().size(); ++id)
        spans.push_back(wanted_step(system, id, end.seconds() - start.seconds()));
    spans.insert(spans.end(),
                 {system.step.value_or(Time{}), system.record_every.value_or(Time{}), start, end});
    double largest = 0;
    for (const Time span : spans) largest = std::max(largest, std::abs(span.seconds()));

    Timing timing;
    timing.digits = digits.value_or(choose_digits(spans, largest));
    timing.ticks_per_second = std::pow(10.0, timing.digits);
    if (largest * timing.ticks_per_second >= most_ticks)
        file.refuse("a time of {} is past the range of time", largest);
    const auto positive = [&](Time span) {
        const Ticks ticks = nearest_tick(span, timing);
        if (ticks <= 0 || std::abs(timing.span_seconds(ticks) / span.seconds() - 1) > 1e-6)
            file.refuse("a step of {} does not fit the resolution of time, {}", to_string(span),
                        to_string(timing.time(1)));
        return ticks;
    };
    timing.origin = std::min<Ticks>(nearest_tick(start, timing), 0);
    timing.start = nearest_tick(start, timing) - timing.origin;
    timing.end = nearest_tick(end, timing) - timing.origin;
    const Ticks base = system.step ? positive(*system.step) : 0;
    for (InstanceId id = 0; id < system.components().size(); ++id) {
        const double ratio = base > 0 ? spans[id].seconds() / system.step->seconds() : 0;
        const double multiple = std::max(std::floor(ratio * (1 + 1e-9)), 1.0);
        timing.steps.push_back(base > 0 ? base * static_cast<Ticks>(multiple) : positive(spans[id]));
        if (base == 0 || std::abs(ratio / multiple - 1) < 1e-9) continue;
        const Component& component = system.components()[id];
        system.warnings.push_back(component.where.say(
            "the step of '{}', {}, is no multiple of the base step, {}; it is rounded to {}", component.name,
            to_string(spans[id]), to_string(*system.step), to_string(timing.time(timing.steps.back()))));
    }

    const Ticks least = base > 0 ? base : std::ranges::min(timing.steps);
    if (system.decimation > 1)
        timing.every = static_cast<Ticks>(
                           std::min(system.decimation, static_cast<std::uint64_t>(never_tick / 4 / least))) *
                       least;
    if (system.record_every) {
        // A step such as 1/60 has been rounded, and its multiples are meant.
        const double steps = system.record_every->seconds() / timing.span_seconds(least);
        const bool is_multiple = std::abs(steps / std::round(steps) - 1) < 1e-9;
        timing.every = is_multiple ? least * std::llround(steps) : positive(*system.record_every);
    }
    return timing;
}

}  // namespace muwarp::cosim
