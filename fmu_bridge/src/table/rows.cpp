#include "table/rows.hpp"

#include "table/characters.hpp"
#include "table/messages.hpp"
#include "table/records.hpp"

namespace muwarp::cosim::table_detail {
namespace {

bool field_is_blank(const Field& field) {
    return without_padding(field.raw).empty();
}

class RowReader {
public:
    RowReader(const TableText& text, const Header& header, Table& table)
        : text_(text), header_(header), table_(table) {}

    void run() {
        std::string_view body = std::string_view(text_.utf8).substr(header_.body_offset);
        if (body.ends_with('\x1A')) body.remove_suffix(1);  // the end-of-file mark of DOS
        table_.cells.reserve(body.size());
        table_.marks = DecimalMarks(header_.delimiter);
        for (RecordReader reader(body, header_.delimiter, header_.body_line); !reader.at_end();) {
            line_ = reader.line();
            if (comment_mark_size(reader.rest()) > 0 && is_comment(reader.peek_line())) {
                reader.skip_line();
                continue;
            }
            if (const QuoteFault fault = reader.read(fields_)) fault.raise(table_.file);
            if (!std::ranges::all_of(fields_, field_is_blank)) add_row();
        }
        if (table_.lines.empty())
            refuse_line(table_.file, header_.line, "there are no rows below the header; add at least one");
        // With 1,5 for 1.5 and an empty last cell, the only trace is that some rows are longer.
        if (long_line_ != 0 && has_normal_row_ && !table_.marks.has_points())
            refuse_long_row(long_line_, long_size_);
    }

private:
    /// A row may start like a comment too: with text, or with a spreadsheet's error, such as #N/A.
    bool is_comment(std::string_view line) const {
        const std::size_t end = line.find(header_.delimiter);
        if (end == std::string_view::npos) return true;
        const std::string_view first = without_padding(line.substr(0, end));
        const bool is_error =
            first.size() > 1 && first[0] == '#' && !is_digit(first[1]) &&
            std::ranges::none_of(first, [](char c) { return c == ' ' || (c >= 'a' && c <= 'z'); });
        return header_.time_column == 0 && !is_error;
    }

    void add_row() {
        check_shape();
        const std::size_t count = std::min(fields_.size(), header_.names.size());
        for (std::size_t column = 0; column < count; ++column) {
            const Field& field = fields_[column];
            const std::string_view cell = table_.cells.add(field);
            if (header_.names[column].empty()) check_unnamed(column);
            if (text_.code_page_assumed && header_.is_variable[column] && looks_misdecoded(cell)) {
                refuse_line(table_.file, line_,
                            fmt::format("the file is not Unicode, and {} does not look like text in "
                                        "Windows-1252, so its code page is not known; save the file as UTF-8",
                                        excerpt(cell)));
            }
            const auto weight = field.quoted || !header_.is_variable[column] ? DecimalMarks::Weight::quoted
                                                                             : DecimalMarks::Weight::plain;
            table_.marks.observe(cell, line_,
                                 column == header_.time_column ? DecimalMarks::Weight::time : weight);
        }
        table_.cells.end_row();
        table_.lines.push_back(line_);
    }

    void check_shape() {
        // Under a header with semicolons, the row 0,1 would pass for the time 0.1 and no values.
        if (fields_.size() == 1 && fields_[0].raw.find_first_of(",;\t") != std::string_view::npos) {
            refuse_line(table_.file, line_,
                        fmt::format("the row {} lacks the separator of the header on line {}; use the same "
                                    "one throughout the file",
                                    excerpt(fields_[0].raw), header_.line));
        }
        if (fields_.size() <= header_.names.size()) {
            has_normal_row_ = true;
            return;
        }
        const auto beyond = fields_.begin() + static_cast<std::ptrdiff_t>(header_.names.size());
        if (!std::all_of(beyond, fields_.end(), field_is_blank)) refuse_long_row(line_, fields_.size());
        if (long_line_ == 0 && could_hold_decimal_comma()) {
            long_line_ = line_;
            long_size_ = fields_.size();
        }
    }

    bool could_hold_decimal_comma() const {
        const auto parted = [](const Field& whole, const Field& fraction) {
            return !whole.quoted && !whole.raw.empty() && is_digit(whole.raw.back()) &&
                   !fraction.raw.empty() && fraction.raw.data() == whole.raw.data() + whole.raw.size() + 1 &&
                   is_digit(fraction.raw.front());
        };
        // The halves of a number and one more column take three cells.
        return header_.delimiter == ',' && fields_.size() > 2 && !field_is_blank(fields_[2]) &&
               std::ranges::adjacent_find(fields_, parted) != fields_.end();
    }

    const char* decimal_comma_advice() const {
        return header_.delimiter == ',' ? ". A decimal comma splits a number in a comma-separated file: use "
                                          "decimal points, or semicolons between the cells"
                                        : "";
    }

    [[noreturn]] void refuse_long_row(std::size_t line, std::size_t size) const {
        refuse_line(table_.file, line,
                    fmt::format("the row has {} cells, but the header has {}; remove the extra ones, or "
                                "quote text that holds the separator{}",
                                size, header_.names.size(), decimal_comma_advice()));
    }

    /// pandas and R number the rows, from 0 and from 1, in a first column with no name.
    void check_unnamed(std::size_t column) {
        const Field& field = fields_[column];
        if (field_is_blank(field)) return;
        const std::size_t row = table_.lines.size();
        if (column == 0 && row == 0 && field.raw == "1") first_row_number_ = 1;
        if (column == 0 && field.raw == std::to_string(first_row_number_ + row)) return;
        refuse_line(
            table_.file, line_,
            fmt::format(
                "{} stands in column {}, which has no name on line {}; name the column or remove it{}",
                excerpt(field.raw), column + 1, header_.line, column > 0 ? decimal_comma_advice() : ""));
    }

    const TableText& text_;
    const Header& header_;
    Table& table_;
    std::vector<Field> fields_;
    std::size_t line_ = 0;
    std::size_t first_row_number_ = 0;
    /// The first row that has empty cells past the header, and may have a decimal comma.
    std::size_t long_line_ = 0;
    std::size_t long_size_ = 0;
    bool has_normal_row_ = false;
};

}  // namespace

void read_rows(const TableText& text, const Header& header, Table& table) {
    RowReader(text, header, table).run();
}

}  // namespace muwarp::cosim::table_detail
