#include "run/signal.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "description/value_text.hpp"

namespace muwarp::cosim {

Signal::Signal(const Drive& drive, const Variable& variable, std::uint32_t elements, const Timing& timing,
               Faults& faults)
    : interpolates_(is_real(variable.type) && variable.variability == Variability::continuous) {
    const Table& table = *drive.table;
    const std::size_t column = drive.column;
    if (variable.type == Type::clock) {
        times_.push_back(-never_tick);
        values_.words.resize(elements);
    }
    if (variable.type == Type::float64 && drive.conversion.is_identity() && elements > 0 &&
        table.numbers.size() == table.times.size() * elements) {
        for (const double time : table.times) times_.push_back(timing.ticks_of(time) - timing.origin);
        for (const double number : table.numbers) values_.words.push_back(word_of(number));
        return;
    }
    Where where{table.file};
    const auto read_row = [&](std::size_t row) {
        const std::optional<std::string> cell = is_text(variable.type)
                                                    ? std::optional<std::string>(table.text(row, column))
                                                    : table.number(row, column, elements);
        if (!cell) return;
        where.line = table.lines[row];
        std::vector<std::string> texts = elements_in(*cell, variable);
        if (!drive.conversion.is_identity())
            texts = drive.conversion({std::move(texts), where}, variable).elements;
        Values parsed = parse_values(texts, variable, elements, where);
        times_.push_back(timing.ticks_of(table.times[row]) - timing.origin);
        std::ranges::copy(parsed.words, std::back_inserter(values_.words));
        std::ranges::move(parsed.texts, std::back_inserter(values_.texts));
    };
    bool is_sound = true;
    for (std::size_t row = 0; row < table.times.size(); ++row)
        is_sound &= faults.gather([&] { read_row(row); });
    if (!is_sound) throw Consequence();
    if (variable.type == Type::clock)
        std::partial_sum(values_.words.begin(), values_.words.end(), values_.words.begin());
    if (times_.empty() && elements > 0)
        Where{table.file, table.header_line}.refuse("the column '{}' has no values", table.names[column]);
}

void Signal::evaluate(Ticks time, Cells cells, Slot slot) const {
    const auto later = static_cast<std::size_t>(std::ranges::upper_bound(times_, time) - times_.begin());
    const std::size_t row = std::max<std::size_t>(later, 1) - 1;
    const ConstCells from = is_text(slot.type) ? ConstCells{nullptr, values_.texts.data() + row * slot.count}
                                               : ConstCells{values_.words.data() + row * slot.count, nullptr};
    assign(cells, slot, from, 0);
    if (!interpolates_ || later == 0 || later == times_.size() || time == times_[row]) return;
    const double share =
        static_cast<double>(time - times_[row]) / static_cast<double>(times_[later] - times_[row]);
    for (std::uint32_t i = 0; i < slot.count; ++i) {
        const double before = real_of(from.words[i]);
        const double after = real_of(from.words[slot.count + i]);
        if (before != after) cells.words[slot.first + i] = word_of(before + share * (after - before));
    }
}

}  // namespace muwarp::cosim
