#include "table/table.hpp"

#include <utility>

#include "table/characters.hpp"
#include "table/code_page.hpp"
#include "table/header.hpp"
#include "table/messages.hpp"
#include "table/numerals.hpp"
#include "table/rows.hpp"

namespace muwarp::cosim {
namespace table_detail {
namespace {

void append_plain_number(const Table& table, std::size_t row, std::string_view name, std::string_view text,
                         const Numeral& numeral, std::string& plain) {
    if (const std::optional<std::string> cause = table.marks.append_plain(numeral, plain)) {
        refuse_line(table.file, table.lines[row],
                    fmt::format("{} in column {} {}", excerpt(text), excerpt(name), *cause));
    }
}

std::string why_not_a_time(std::string_view cell, std::size_t row) {
    if (cell.empty()) return "the row has values but no time; fill it in, or remove the row";
    if (row == 0 && read_time_unit(cell)) {
        return "this looks like a row of units; remove it, give each signal in the unit of its variable, and "
               "put the unit of time in the header, as in 'time [ms]'";
    }
    if (cell.find(':') != std::string_view::npos) {
        return fmt::format(
            "the time {} is a clock time or a date; give the seconds of simulated time as a number",
            excerpt(cell));
    }
    return fmt::format("the time {} is not a finite number; correct it, or remove the row", excerpt(cell));
}

void read_times(const Header& header, Table& table) {
    const auto cell_of = [&](std::size_t row) {
        return without_padding(table.cells.at(row, header.time_column).value_or(""));
    };
    std::vector<double>& times = table.times;
    times.reserve(table.lines.size());
    for (std::size_t row = 0; row < table.lines.size(); ++row) {
        const std::string_view cell = cell_of(row);
        const std::size_t line = table.lines[row];
        std::optional<double> time;
        if (const std::optional<Numeral> numeral = read_numeral(cell)) {
            std::string plain;
            append_plain_number(table, row, header.names[header.time_column], cell, *numeral, plain);
            time = header.time_unit.seconds(std::move(plain));
        }
        if (!time) refuse_line(table.file, line, why_not_a_time(cell, row));
        if (row >= 1 && *time < times[row - 1]) {
            refuse_line(table.file, line,
                        fmt::format("the time goes back, from {} on line {} to {}; sort the rows by time",
                                    excerpt(cell_of(row - 1)), table.lines[row - 1], excerpt(cell)));
        }
        if (row >= 2 && *time == times[row - 2]) {
            refuse_line(table.file, line,
                        fmt::format("the time {} stands three times, from line {}; a jump takes two rows, so "
                                    "remove the others, or save the times with more digits",
                                    excerpt(cell), table.lines[row - 2]));
        }
        times.push_back(*time);
    }
}

}  // namespace
}  // namespace table_detail

std::optional<std::string_view> Table::text(std::size_t row, std::size_t column) const {
    return cells.at(row, positions[column]);
}

std::optional<std::string> Table::number(std::size_t row, std::size_t column, std::size_t elements) const {
    std::string_view rest = table_detail::without_padding(text(row, column).value_or(""));
    if (rest.empty()) return std::nullopt;
    std::string plain;
    while (!rest.empty()) {
        const std::string_view element =
            elements > 1 ? table_detail::take_element(rest) : std::exchange(rest, {});
        if (!plain.empty()) plain += ' ';
        if (const auto numeral = table_detail::read_numeral(element)) {
            table_detail::append_plain_number(*this, row, names[column], element, *numeral, plain);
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

}  // namespace muwarp::cosim
