#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace muwarp::cosim::table_detail {

/// One cell of a record, without its padding and outer quotes.
struct Field {
    std::string_view raw;
    bool quoted = false;

    /// Appends the cell with its doubled quotes made single.
    void append_to(std::string& text) const;
    /// Whether it starts with the apostrophe that keeps a spreadsheet from taking it for a formula.
    bool has_formula_guard() const;
};

struct QuoteFault {
    enum class Kind { none, unclosed, text_follows };
    Kind kind = Kind::none;
    /// Where the quote opens.
    std::size_t line = 0;

    explicit operator bool() const { return kind != Kind::none; }
    [[noreturn]] void raise(const std::string& file) const;
};

/// Splits text into records as RFC 4180 does, but with any line end, and with padding around quotes.
class RecordReader {
public:
    RecordReader(std::string_view text, char delimiter, std::size_t line = 1)
        : rest_(text), delimiter_(delimiter), line_(line) {}

    bool at_end() const { return rest_.empty(); }
    std::string_view rest() const { return rest_; }
    std::size_t line() const { return line_; }

    /// The rest of the current line, whatever quotes it holds.
    std::string_view peek_line() const;
    void skip_line();

    /// Reads at least one field. After a fault, `fields` holds those that came before it.
    QuoteFault read(std::vector<Field>& fields) { return split(fields, false); }
    /// The same, but a comma between brackets belongs to the name, as in m[1,2].
    QuoteFault read_names(std::vector<Field>& fields) { return split(fields, delimiter_ == ','); }

private:
    QuoteFault split(std::vector<Field>& fields, bool brackets);
    QuoteFault take_quoted(std::vector<Field>& fields);
    void skip_padding();
    std::size_t plain_size() const;

    std::string_view rest_;
    char delimiter_;
    std::size_t line_;
};

/// The bytes in the #, % or // that `line` starts with, and in the padding before it; or 0.
std::size_t comment_mark_size(std::string_view line);

/// The start of `text`, up to and with its first `count` line ends.
std::string_view first_lines(std::string_view text, std::size_t count);

}  // namespace muwarp::cosim::table_detail
