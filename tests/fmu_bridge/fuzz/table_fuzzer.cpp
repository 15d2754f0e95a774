#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <set>

#include "fuzzers.hpp"
#include "muwarp/errors.hpp"
#include "table/table.hpp"
#include "text/encoding.hpp"

namespace muwarp::cosim::fuzz {
namespace {

void require_of_table(bool holds, const char* invariant) {
    if (holds) return;
    std::fprintf(stderr, "broken invariant: %s\n", invariant);
    std::abort();
}

/// The mark keeps the text from being taken for UTF-16 or for a binary file.
bool is_sound_utf8(std::string_view text) {
    try {
        to_utf8(std::string("\xEF\xBB\xBF").append(text), "text");
        return true;
    } catch (const InputError&) {
        return false;
    }
}

void check_table_message(std::string_view message) {
    require_of_table(message.starts_with("in.csv:") && message.find_first_of("123456789") == 7,
                     "a message names the file and the line");
    require_of_table(message.find_first_of("\r\n") == std::string_view::npos, "a message is one line");
    require_of_table(is_sound_utf8(message), "a message is UTF-8");
}

void check_table_shape(const Table& table) {
    require_of_table(!table.names.empty() && !table.times.empty(), "there is a signal and a row");
    require_of_table(table.lines.size() == table.times.size(), "each row has a line");
    require_of_table(std::set(table.names.begin(), table.names.end()).size() == table.names.size(),
                     "names differ");
    for (const std::string& name : table.names) {
        require_of_table(!name.empty() && !name.starts_with(' ') && !name.ends_with(' '),
                         "names are trimmed");
        require_of_table(is_sound_utf8(name), "names are UTF-8");
    }
    for (std::size_t row = 0; row < table.times.size(); ++row) {
        require_of_table(std::isfinite(table.times[row]), "times are finite");
        require_of_table(table.lines[row] > (row == 0 ? table.header_line : table.lines[row - 1]),
                         "lines rise");
        require_of_table(row < 1 || table.times[row] >= table.times[row - 1], "times never decrease");
        require_of_table(row < 2 || table.times[row] > table.times[row - 2], "no time stands three times");
    }
}

void check_table_cell(const Table& table, std::size_t row, std::size_t column) {
    const std::optional<std::string_view> text = table.text(row, column);
    require_of_table(!text || is_sound_utf8(*text), "cells are UTF-8");
    for (const std::size_t elements : {1U, 3U}) {
        try {
            const std::optional<std::string> number = table.number(row, column, elements);
            require_of_table(!number || (text && !number->empty()), "only a cell with text has a number");
            require_of_table(!number || (!number->starts_with(' ') && !number->ends_with(' ')),
                             "numbers are trimmed");
        } catch (const InputError& error) {
            check_table_message(error.what());
        }
    }
}

bool is_fuzzed_variable(std::string_view name) {
    constexpr std::array<std::string_view, 8> names{"u", "v", "T", "Time", "m[1,2]", "ö", "ток", "温度"};
    return std::ranges::find(names, name) != names.end();
}

}  // namespace

void fuzz_table(std::string_view bytes) {
    Table table;
    try {
        table = parse_table(bytes, "in.csv", is_fuzzed_variable);
    } catch (const InputError& error) {
        check_table_message(error.what());
        return;
    }
    check_table_shape(table);
    for (std::size_t row = 0; row < table.times.size(); ++row) {
        for (std::size_t column = 0; column < table.names.size(); ++column)
            check_table_cell(table, row, column);
    }
}

}  // namespace muwarp::cosim::fuzz
