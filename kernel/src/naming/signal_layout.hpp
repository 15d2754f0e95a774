#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "muwarp/signal_table.hpp"

namespace muwarp::detail {

/// A SignalTable, and where the elements of each column lie in a row.
class SignalLayout {
public:
    /// Throws an InputError if a name is empty or stands twice, or `every` is not positive.
    explicit SignalLayout(SignalTable table);

    [[nodiscard]] const SignalTable& table() const { return table_; }
    [[nodiscard]] bool is_text(std::size_t column) const {
        const SignalTable::Type type = table_.columns[column].type;
        return type == SignalTable::Type::text || type == SignalTable::Type::binary;
    }
    /// Among the texts or the numbers, whichever the column holds.
    [[nodiscard]] std::size_t first(std::size_t column) const {
        return is_text(column) ? texts_before_[column] : numbers_before_[column];
    }
    [[nodiscard]] std::size_t elements(std::size_t column) const {
        return numbers(column, column + 1) + texts(column, column + 1);
    }
    /// How many there are in a range of columns.
    [[nodiscard]] std::size_t numbers(std::size_t begin, std::size_t end) const {
        return numbers_before_.at(end) - numbers_before_.at(begin);
    }
    [[nodiscard]] std::size_t texts(std::size_t begin, std::size_t end) const {
        return texts_before_.at(end) - texts_before_.at(begin);
    }

    /// The form in which values travel and are checkpointed. Throws if they do not fit their columns.
    [[nodiscard]] std::string pack(const SignalValues& values) const;

private:
    SignalTable table_;
    std::vector<std::size_t> numbers_before_{0};
    std::vector<std::size_t> texts_before_{0};
};

}  // namespace muwarp::detail
