#include "results/signal_rows.hpp"

#include <cstring>
#include <stdexcept>
#include <unordered_set>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

SignalLayout::SignalLayout(SignalTable table) : table_(std::move(table)) {
    if (table_.every && *table_.every <= Time{})
        throw InputError("the time between rows must be more than 0");
    std::unordered_set<std::string_view> names;
    for (const SignalTable::Column& column : table_.columns) {
        if (column.name.empty()) throw InputError("a signal has no name");
        if (!names.insert(column.name).second)
            throw InputError(fmt::format("two signals are named '{}'", column.name));
        std::size_t count = 1;
        for (const std::uint64_t extent : column.shape) count *= extent;
        const bool text = is_text(names.size() - 1);
        numbers_before_.push_back(numbers_before_.back() + (text ? 0 : count));
        texts_before_.push_back(texts_before_.back() + (text ? count : 0));
    }
}

std::string SignalLayout::pack(const SignalValues& values) const {
    const std::size_t end = std::size_t{values.first_column} + values.columns;
    if (end > table_.columns.size() || values.numbers.size() != numbers(values.first_column, end) ||
        values.texts.size() != texts(values.first_column, end)) {
        throw InputError(fmt::format("{} numbers and {} texts do not fill the {} signals from column {} on",
                                     values.numbers.size(), values.texts.size(), values.columns,
                                     values.first_column));
    }
    std::string packed;
    packed.reserve(sizeof(std::uint64_t) + values.numbers.size_bytes());
    const auto append = [&](const auto& value) { packed += text_of(std::as_bytes(std::span(&value, 1))); };
    append(values.first_column);
    append(values.columns);
    packed += text_of(std::as_bytes(values.numbers));
    for (const std::string& text : values.texts) {
        append(std::uint64_t{text.size()});
        packed += text;
    }
    return packed;
}

SignalRows::SignalRows(const SignalLayout& layout, int digits, std::function<void(const SignalRow&)> sink)
    : layout_(layout),
      every_(static_cast<Ticks>(layout.table().every.value_or(Time{}).ticks(digits))),
      sink_(std::move(sink)) {
    row_.numbers.resize(layout.numbers(0, layout.table().columns.size()));
    row_.texts.resize(layout.texts(0, layout.table().columns.size()));
}

void SignalRows::emit_before(Ticks tick) {
    for (; row_.tick<tick; row_.tick = every_> 0 ? row_.tick + every_ : tick) sink_(row_);
}

void SignalRows::add(Ticks tick, Bytes packed) {
    if (!latest_) row_.tick = tick;
    if (tick < latest_.value_or(0)) throw RunError("signals must be recorded in the order of time");
    latest_ = tick;
    emit_before(tick);

    const std::size_t first = take<std::uint32_t>(packed);
    const std::size_t end = first + take<std::uint32_t>(packed);
    const Bytes numbers = take(packed, layout_.numbers(first, end) * sizeof(std::uint64_t));
    if (!numbers.empty())
        std::memcpy(&row_.numbers[layout_.numbers(0, first)], numbers.data(), numbers.size());
    for (std::size_t i = layout_.texts(0, first); i < layout_.texts(0, end); ++i)
        row_.texts[i] = take_text(packed);
}

void SignalRows::close(bool complete) {
    if (!latest_) return;
    if (complete) row_.tick = *latest_;
    if (row_.tick == *std::exchange(latest_, std::nullopt)) sink_(row_);
}

}  // namespace muwarp::detail
