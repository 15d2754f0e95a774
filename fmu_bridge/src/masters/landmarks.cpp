#include "masters/landmarks.hpp"

#include <algorithm>
#include <limits>

namespace muwarp::cosim {
namespace {

void add_changes(const Signal& signal, std::uint32_t elements, std::vector<Ticks>& landmarks) {
    const auto changes_in = [elements](const auto& cells, std::size_t row) {
        if (cells.empty()) return false;
        const auto* const first = cells.data() + row * elements;
        return !std::equal(first, first + elements, first - elements);
    };
    for (std::size_t row = 1; row < signal.times().size(); ++row) {
        if (changes_in(signal.values().words, row) || changes_in(signal.values().texts, row))
            landmarks.push_back(signal.times()[row]);
    }
}

// From the last corner it keeps the slopes of all lines that pass near enough to each row since.
void add_corners(const Signal& signal, std::uint32_t element, std::uint32_t elements, double tolerance,
                 std::vector<Ticks>& landmarks) {
    constexpr double unbounded = std::numeric_limits<double>::infinity();
    const std::vector<Ticks>& times = signal.times();
    std::vector<double> values;
    values.reserve(times.size());
    for (std::size_t row = 0; row < times.size(); ++row)
        values.push_back(real_of(signal.values().words[row * elements + element]));
    const double slack = tolerance * (std::ranges::max(values) - std::ranges::min(values));
    landmarks.insert(landmarks.end(), {times.front(), times.back()});
    std::size_t corner = 0;
    double least = -unbounded;
    double most = unbounded;
    for (std::size_t row = 1; row < times.size(); ++row) {
        const auto slope_to = [&](double offset) {
            return (values[row] + offset - values[corner]) / static_cast<double>(times[row] - times[corner]);
        };
        const bool jumps = times[row] == times[row - 1];
        if (jumps || slope_to(0) < least || slope_to(0) > most) {
            corner = jumps ? row : row - 1;
            landmarks.push_back(times[corner]);
            least = -unbounded;
            most = unbounded;
        }
        if (jumps) continue;
        least = std::max(least, slope_to(-slack));
        most = std::min(most, slope_to(slack));
    }
}

void add_events(const Modifiers& modifiers, std::vector<Ticks>& landmarks) {
    for (const Modifiers::Modifier& modifier : modifiers.list) landmarks.push_back(modifier.from);
}

}  // namespace

std::vector<Ticks> landmarks_of(const RunPlan& plan, double tolerance) {
    std::vector<Ticks> landmarks;
    for (const Wiring& wiring : plan.wirings) {
        for (const OutputPlan& output : wiring.outputs) add_events(output.modifiers, landmarks);
        for (const Rule& rule : wiring.all_inputs.rules) {
            add_events(rule.modifiers, landmarks);
            if (!rule.signal) continue;
            if (!rule.signal->interpolates()) add_changes(*rule.signal, rule.result.count, landmarks);
            for (std::uint32_t i = 0; rule.signal->interpolates() && i < rule.result.count; ++i)
                add_corners(*rule.signal, i, rule.result.count, tolerance, landmarks);
        }
    }
    std::ranges::sort(landmarks);
    return landmarks;
}

}  // namespace muwarp::cosim
