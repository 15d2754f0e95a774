#include "table/table.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <fmt/format.h>

#include "table/characters.hpp"
#include "table/code_page.hpp"
#include "table/header.hpp"
#include "table/messages.hpp"
#include "table/numerals.hpp"
#include "table/rows.hpp"
#include "text/where.hpp"

namespace muwarp::cosim {
namespace table_detail {
namespace {

void append_plain_number(const Table& table, std::size_t line, std::string_view name, std::string_view text,
                         const Numeral& numeral, std::string& plain) {
    if (const std::optional<std::string> cause = table.marks.append_plain(numeral, plain)) {
        refuse_line(table.file, line,
                    fmt::format("{} in column {} {}", excerpt(text), excerpt(name), *cause));
    }
}

std::string why_not_a_time(std::string_view cell, std::size_t row) {
    if (cell.empty()) return "the row has values but no time; fill it in, or remove the row";
    if (row == 0 && (read_time_unit(cell) || cell == "-" || cell.starts_with('['))) {
        return "this looks like a row of units; remove it, give each signal in the unit of its variable, and "
               "put the unit of time in the header, as in 'time [ms]'";
    }
    if (cell.find_first_of(";\t") != std::string_view::npos) {
        return fmt::format(
            "the time {} holds a separator that the header does not use; use the same one throughout the "
            "file",
            excerpt(cell));
    }
    if (cell.find(':') != std::string_view::npos) {
        return fmt::format(
            "the time {} is a clock time or a date; give the seconds of simulated time as a number",
            excerpt(cell));
    }
    return fmt::format("the time {} is not a finite number; correct it, or remove the row", excerpt(cell));
}

std::string_view time_cell(const Header& header, const Table& table, std::size_t stored) {
    return without_padding(table.cells.at(stored, header.time_column).value_or(""));
}

double time_in_row(const Header& header, const Table& table, std::size_t stored, std::size_t line) {
    const std::string_view cell = time_cell(header, table, stored);
    std::optional<double> time;
    if (const std::optional<Numeral> numeral = read_numeral(cell)) {
        std::string plain;
        append_plain_number(table, line, header.names[header.time_column], cell, *numeral, plain);
        time = header.time_unit.seconds(std::move(plain));
    }
    if (!time) refuse_line(table.file, line, why_not_a_time(cell, stored));
    return *time;
}

bool hold_same_signals(const Table& table, std::size_t a, std::size_t b) {
    const std::size_t width = table.cells.width(a);
    if (width != table.cells.width(b)) return false;
    return std::all_of(
        table.positions.begin(), std::ranges::lower_bound(table.positions, width),
        [&](std::size_t position) { return table.cells.at(a, position) == table.cells.at(b, position); });
}

/// Simulators write a row for each iteration at an event. Those that change nothing are left out, so that
/// a time stands at most twice.
void read_times(const Header& header, Table& table) {
    const std::vector<std::size_t> lines = std::exchange(table.lines, {});
    std::vector<std::size_t>& kept = table.stored_rows;
    kept.reserve(lines.size());
    table.times.reserve(lines.size());
    for (std::size_t stored = 0; stored < lines.size(); ++stored) {
        const double time = time_in_row(header, table, stored, lines[stored]);
        const auto shown = [&](std::size_t row) { return excerpt(time_cell(header, table, row)); };
        if (stored > 0 && time < table.times.back()) {
            refuse_line(table.file, lines[stored],
                        fmt::format("the time goes back, from {} on line {} to {}; sort the rows by time",
                                    shown(stored - 1), lines[stored - 1], shown(stored)));
        }
        if (kept.size() < 2 || time > table.times[kept.size() - 2]) {
            kept.push_back(stored);
            table.times.push_back(time);
            continue;
        }
        const std::size_t first = kept[kept.size() - 2];
        if (!hold_same_signals(table, kept.back(), stored) && !hold_same_signals(table, first, kept.back())) {
            refuse_line(
                table.file, lines[stored],
                fmt::format("the time {} stands three times with different values, from line {}; a jump "
                            "takes two rows, so remove the others, or save the times with more digits",
                            shown(stored), lines[first]));
        }
        kept.back() = stored;
    }
    table.lines.reserve(kept.size());
    for (const std::size_t stored : kept) table.lines.push_back(lines[stored]);
}

}  // namespace
}  // namespace table_detail

std::optional<std::string_view> Table::text(std::size_t row, std::size_t column) const {
    if (!numbers.empty()) Where{file}.refuse("'{}' takes texts, not numbers", names[column]);
    return cells.at(stored_rows[row], positions[column]);
}

std::optional<std::string> Table::number(std::size_t row, std::size_t column, std::size_t elements) const {
    if (const std::size_t width = numbers.size() / times.size(); width > 0)
        return fmt::to_string(fmt::join(std::span(numbers).subspan(row * width, width), " "));
    std::string_view rest = table_detail::without_padding(text(row, column).value_or(""));
    if (rest.empty()) return std::nullopt;
    std::string plain;
    while (!rest.empty()) {
        const std::string_view element =
            elements > 1 ? table_detail::take_element(rest) : std::exchange(rest, {});
        if (!plain.empty()) plain += ' ';
        if (const auto numeral = table_detail::read_numeral(element)) {
            table_detail::append_plain_number(*this, lines[row], names[column], element, *numeral, plain);
        } else {
            plain += table_detail::read_named_value(element).value_or(element);
        }
    }
    return plain;
}

Table parse_table(std::string_view bytes, const std::string& file_name,
                  const std::function<bool(std::string_view)>& is_known) {
    const table_detail::TableText text = table_detail::decode_table(bytes, file_name, is_known);
    if (text.utf8.size() > table_detail::CellStore::most_bytes) {
        table_detail::refuse_line(file_name, 1,
                                  "the table has 2 GiB of text or more; keep fewer rows or columns");
    }
    const table_detail::Header header = table_detail::find_header(text.utf8, file_name, is_known);
    Table table;
    table.file = file_name;
    table.header_line = header.line;
    for (std::size_t position = 0; position < header.names.size(); ++position) {
        if (position == header.time_column || header.names[position].empty()) continue;
        table.names.push_back(header.names[position]);
        table.positions.push_back(position);
    }
    table_detail::read_rows(text, header, table);
    table_detail::read_times(header, table);
    return table;
}

Table table_of(const std::string& origin, std::string name, std::vector<double> times,
               std::vector<double> numbers) {
    if (times.empty() || numbers.empty() || numbers.size() % times.size() != 0)
        Where{origin}.refuse("there are {} times, but {} values", times.size(), numbers.size());
    Table table;
    for (std::size_t row = 0; row < times.size(); ++row) {
        if (!std::isfinite(times[row])) Where{origin, row + 1}.refuse("{} is not a time", times[row]);
        if (row > 0 && times[row] < times[row - 1])
            Where{origin, row + 1}.refuse("the time goes back from {} to {}", times[row - 1], times[row]);
        table.lines.push_back(row + 1);
    }
    table.file = origin;
    table.names = {std::move(name)};
    table.times = std::move(times);
    table.numbers = std::move(numbers);
    return table;
}

}  // namespace muwarp::cosim
