#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/cell_store.hpp"
#include "table/decimal_marks.hpp"

namespace muwarp::cosim {

/// Signals over time, from a CSV file or from numbers. There is at least one row and one signal column.
struct Table {
    std::string file;
    std::size_t header_line = 0;
    /// The signal columns, unquoted and trimmed; not the time column.
    std::vector<std::string> names;
    /// Seconds, one per row, never decreasing. A time may stand twice, for a jump.
    std::vector<double> times;
    /// Per row, for messages.
    std::vector<std::size_t> lines;

    /// Unquoted; padding is trimmed unless it was inside quotes. Nothing for an empty or missing cell, but
    /// a quoted empty one is the empty text.
    std::optional<std::string_view> text(std::size_t row, std::size_t column) const;

    /// The same cell for a numeric or Boolean variable, in the form of the C locale; if `elements` > 1, each
    /// of its elements, with one space between them. It is text so that 64-bit integers stay exact. What is
    /// no number comes back as it is, and the elements are not counted. Nothing for a blank cell, even a
    /// quoted one. Throws an InputError if the number is ambiguous, or its decimal mark is not the file's.
    std::optional<std::string> number(std::size_t row, std::size_t column, std::size_t elements = 1) const;

    /// What text() and number() read: every cell of the file, and where each row and signal stands.
    table_detail::CellStore cells;
    std::vector<std::size_t> stored_rows;
    std::vector<std::size_t> positions;
    table_detail::DecimalMarks marks;

    /// In place of those, for one signal that was given as numbers: equally many for each row.
    std::vector<double> numbers;
};

/// `is_known(name)` says whether a name is a variable of the system, which helps to find the header, the
/// delimiter and the code page. Unknown names are left to the caller. Throws an InputError.
Table parse_table(std::string_view bytes, const std::string& file_name,
                  const std::function<bool(std::string_view)>& is_known);

/// One signal, whose rows count as lines. Throws an InputError that names `origin`.
Table table_of(const std::string& origin, std::string name, std::vector<double> times,
               std::vector<double> numbers);

}  // namespace muwarp::cosim
