#include "naming/signal_layout.hpp"

#include <array>
#include <cstring>
#include <unordered_set>
#include <utility>

#include <fmt/core.h>

#include "muwarp/comm/buffer.hpp"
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
    const std::array head{values.first_column, values.columns};
    std::string packed(sizeof head + values.numbers.size_bytes(), '\0');
    std::memcpy(packed.data(), head.data(), sizeof head);
    if (!values.numbers.empty())
        std::memcpy(packed.data() + sizeof head, values.numbers.data(), values.numbers.size_bytes());
    for (const std::string& text : values.texts) {
        const std::uint64_t size = text.size();
        packed += text_of(std::as_bytes(std::span(&size, 1)));
        packed += text;
    }
    return packed;
}

}  // namespace muwarp::detail
