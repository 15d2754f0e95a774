#include "driving/rows.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp {

double FmuSignal::number(std::size_t index) const {
    const std::uint64_t word = numbers.at(index);
    if (column.type <= SignalTable::Type::real32) return std::bit_cast<double>(word);
    return column.type == SignalTable::Type::integer ? static_cast<double>(static_cast<std::int64_t>(word))
                                                     : static_cast<double>(word);
}

namespace cosim {

void KeptRows::keep(Simulation& simulation, const SignalTable& table) {
    std::vector<FmuSignal>& signals = clones_.front().signals;
    for (const SignalTable::Column& column : table.columns) {
        elements_.push_back(
            std::accumulate(column.shape.begin(), column.shape.end(), std::size_t{1}, std::multiplies{}));
        if (signals.size() < elements_.size()) signals.push_back({column});
    }
    simulation.on_row([this, &simulation](CloneId clone, Time time, const SignalValues& row) {
        if (clone > 0 && (clone >= clones_.size() || clones_[clone].times.empty()))
            inherit(simulation.clones().at(clone), time);
        if (!past_until_ || time > *past_until_) add(clones_[clone], time, row);
    });
}

void KeptRows::begin_with(const FmuResults& past) {
    clones_.front() = past;
    if (!past.times.empty()) past_until_ = past.times.back();
}

void KeptRows::expect(std::size_t rows) {
    constexpr std::size_t most_cells = std::size_t{1} << 24;
    rows = std::min(rows, most_cells / std::accumulate(elements_.begin(), elements_.end(), std::size_t{2}));
    FmuResults& results = clones_.front();
    results.times.reserve(rows);
    for (std::size_t column = 0; column < elements_.size(); ++column) {
        FmuSignal& signal = results.signals[column];
        if (signal.column.type < SignalTable::Type::text) signal.numbers.reserve(rows * elements_[column]);
    }
}

void KeptRows::complete(const std::vector<Clone>& clones) {
    for (const Clone& clone : clones) {
        if (clone.id > 0 && (clone.id >= clones_.size() || clones_[clone.id].times.empty()))
            inherit(clone, clone.branched_at);
    }
}

void KeptRows::inherit(const Clone& clone, Time before) {
    clones_.resize(std::max<std::size_t>(clones_.size(), clone.id + 1));
    FmuResults& own = clones_[clone.id] = clones_[clone.parent];
    own.times.erase(std::ranges::lower_bound(own.times, before), own.times.end());
    for (std::size_t column = 0; column < own.signals.size(); ++column) {
        FmuSignal& signal = own.signals[column];
        const std::size_t kept = own.times.size() * elements_[column];
        signal.numbers.resize(std::min(kept, signal.numbers.size()));
        signal.texts.resize(std::min(kept, signal.texts.size()));
    }
}

void KeptRows::add(FmuResults& results, Time time, const SignalValues& row) const {
    results.times.push_back(time);
    auto number = row.numbers.begin();
    auto text = row.texts.begin();
    auto elements = elements_.begin();
    for (FmuSignal& signal : results.signals) {
        for (std::size_t left = *elements++; left > 0; --left) {
            if (signal.column.type < SignalTable::Type::text) {
                signal.numbers.push_back(*number++);
            } else {
                signal.texts.push_back(*text++);
            }
        }
    }
}

const FmuResults& KeptRows::of(CloneId clone) const {
    if (clone >= clones_.size()) throw InputError(fmt::format("there are no results of a clone {}", clone));
    return clones_[clone];
}

}  // namespace cosim
}  // namespace muwarp
