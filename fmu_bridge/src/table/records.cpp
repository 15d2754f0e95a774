#include "table/records.hpp"

#include <optional>

#include "table/characters.hpp"
#include "table/messages.hpp"

namespace muwarp::cosim::table_detail {
namespace {

std::size_t count_line_ends(std::string_view text) {
    std::size_t count = 0;
    char previous = '\0';
    for (const char c : text) {
        if (c == '\r' || (c == '\n' && previous != '\r')) ++count;
        previous = c;
    }
    return count;
}

/// Up to the first comma outside brackets. Nothing if the line ends with a bracket open.
std::optional<std::size_t> bracketed_name_size(std::string_view text) {
    std::size_t depth = 0;
    std::size_t size = 0;
    for (; size < text.size() && !is_line_end(text[size]); ++size) {
        const char c = text[size];
        if (c == ',' && depth == 0) break;
        if (c == '[' || c == '(') ++depth;
        if ((c == ']' || c == ')') && depth > 0) --depth;
    }
    return depth == 0 ? std::optional(size) : std::nullopt;
}

}  // namespace

void Field::append_to(std::string& text) const {
    std::string_view rest = raw;
    if (quoted) {
        for (std::size_t quote = rest.find('"'); quote != std::string_view::npos; quote = rest.find('"')) {
            text.append(rest.substr(0, quote + 1));
            rest.remove_prefix(quote + 2);
        }
    }
    text.append(rest);
}

bool Field::has_formula_guard() const {
    if (!quoted || !raw.starts_with('\'')) return false;
    const std::size_t first = raw.find_first_not_of(" \n", 1);
    return first != std::string_view::npos &&
           std::string_view("=+-@\t\r").find(raw[first]) != std::string_view::npos;
}

void QuoteFault::raise(const std::string& file) const {
    refuse_line(file, line,
                kind == Kind::unclosed ? "a quote opens here and is never closed; close it, or remove it"
                                       : "a quote opens here and is not closed at the end of its cell; close "
                                         "it there, and write a quote inside a quoted cell twice");
}

std::string_view RecordReader::peek_line() const {
    return {rest_.begin(), std::ranges::find_if(rest_, is_line_end)};
}

void RecordReader::skip_line() {
    rest_.remove_prefix(peek_line().size());
    if (rest_.empty()) return;
    rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
    ++line_;
}

QuoteFault RecordReader::split(std::vector<Field>& fields, bool brackets) {
    fields.clear();
    for (;;) {
        skip_padding();
        if (rest_.starts_with('"')) {
            if (const QuoteFault fault = take_quoted(fields)) return fault;
        } else {
            const std::optional<std::size_t> name_size = brackets ? bracketed_name_size(rest_) : std::nullopt;
            brackets = name_size.has_value();  // so that a line is searched to its end only once
            const std::size_t size = name_size ? *name_size : plain_size();
            fields.push_back({without_padding(rest_.substr(0, size)), false});
            rest_.remove_prefix(size);
        }
        if (!rest_.starts_with(delimiter_)) break;
        rest_.remove_prefix(1);
    }
    skip_line();
    return {};
}

QuoteFault RecordReader::take_quoted(std::vector<Field>& fields) {
    const std::size_t opened = line_;
    std::size_t close = rest_.find('"', 1);
    while (close != std::string_view::npos && rest_.substr(close + 1).starts_with('"')) {
        close = rest_.find('"', close + 2);
    }
    if (close == std::string_view::npos) return {QuoteFault::Kind::unclosed, opened};
    const std::string_view inside = rest_.substr(1, close - 1);
    line_ += count_line_ends(inside);
    rest_.remove_prefix(close + 1);
    skip_padding();
    if (plain_size() > 0) return {QuoteFault::Kind::text_follows, opened};
    fields.push_back({inside, true});
    return {};
}

void RecordReader::skip_padding() {
    while (!rest_.starts_with(delimiter_) && leading_space(rest_) > 0)
        rest_.remove_prefix(leading_space(rest_));
}

std::size_t RecordReader::plain_size() const {
    std::size_t size = 0;
    while (size < rest_.size() && rest_[size] != delimiter_ && !is_line_end(rest_[size])) ++size;
    return size;
}

std::size_t comment_mark_size(std::string_view line) {
    const std::size_t start = std::min(line.find_first_not_of(' '), line.size());
    line.remove_prefix(start);
    if (line.starts_with("//")) return start + 2;
    return line.starts_with('#') || line.starts_with('%') ? start + 1 : 0;
}

std::string_view first_lines(std::string_view text, std::size_t count) {
    RecordReader reader(text, ',');
    while (!reader.at_end() && reader.line() <= count) reader.skip_line();
    return text.substr(0, text.size() - reader.rest().size());
}

}  // namespace muwarp::cosim::table_detail
