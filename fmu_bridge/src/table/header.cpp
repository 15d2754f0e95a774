#include "table/header.hpp"

#include <optional>
#include <tuple>
#include <unordered_set>
#include <utility>

#include "table/characters.hpp"
#include "table/messages.hpp"
#include "table/numerals.hpp"
#include "table/records.hpp"

namespace muwarp::cosim::table_detail {
namespace {

/// Names may be wrapped inside quotes. The limit keeps the search linear.
constexpr std::size_t most_lines_in_header = 16;

/// One line, read as a header with one delimiter.
struct HeaderCandidate {
    Header header;
    TimeClaim time;
    std::optional<std::size_t> second_time_column;
    std::size_t named = 0;
    bool commented = false;

    bool has_time() const { return time.strength > 0; }
    bool is_certain() const { return rank() == 4 && header.known + 1 == named; }

    /// 0 for a line that is no header.
    int rank() const {
        if (has_time() && header.known > 0) return commented ? 3 : 4;
        if (!has_time() && header.known == 0) return 0;
        return named > 1 && !commented ? 2 : 1;
    }
};

bool field_is_number(const Field& field) {
    return read_numeral(without_padding(field.raw)).has_value();
}

class HeaderSearch {
public:
    HeaderSearch(std::string_view text, const std::string& file, const IsKnown& is_known)
        : text_(text), file_(file), is_known_(is_known) {}

    Header run() {
        RecordReader lines(text_, ',');
        if (take_declared_delimiter(lines.peek_line())) lines.skip_line();
        // Of equal lines the last wins, since what stands above a header is free text.
        HeaderCandidate best;
        for (; !lines.at_end() && lines.line() <= most_lines_to_header && !best.is_certain();
             lines.skip_line()) {
            if (best.rank() > 0 && is_row_of(best.header, lines.peek_line())) break;
            if (first_line_ == 0 && !without_padding(lines.peek_line()).empty()) {
                first_line_ = lines.line();
                first_text_ = lines.peek_line();
            }
            HeaderCandidate candidate = best_reading(lines);
            if (candidate.rank() >= std::max(best.rank(), 1)) best = std::move(candidate);
        }
        check_time_column(best);
        check_names(best);
        check_lines_above(best);
        best.header.time_unit = *best.time.unit;
        return std::move(best.header);
    }

private:
    /// Excel's own first line, such as sep=;
    bool take_declared_delimiter(std::string_view line) {
        if (line.starts_with('"')) line.remove_prefix(1);
        if (line.size() < 5 || !same_but_for_case(line.substr(0, 4), "sep=")) return false;
        delimiters_ = line.substr(4).starts_with("\\t") ? "\t" : line.substr(4, 1);
        if (delimiters_.find_first_of(",;\t|") != 0) {
            refuse_line(
                file_, 1,
                fmt::format(
                    "{} names a separator that is not supported; use a comma, a semicolon, a tab or |",
                    excerpt(line)));
        }
        return true;
    }

    bool is_row_of(const Header& header, std::string_view line) {
        RecordReader(line, header.delimiter).read(fields_);
        return fields_.size() > std::max<std::size_t>(header.time_column, 1) &&
               field_is_number(fields_[header.time_column]);
    }

    HeaderCandidate best_reading(const RecordReader& lines) {
        const auto merit = [](const HeaderCandidate& c) {
            return std::tuple(c.rank(), c.header.known, c.has_time(), c.named);
        };
        HeaderCandidate best;
        for (const char delimiter : delimiters_) {
            HeaderCandidate candidate = read_candidate(lines, delimiter);
            if (merit(candidate) > merit(best)) best = std::move(candidate);
        }
        return best;
    }

    HeaderCandidate read_candidate(const RecordReader& lines, char delimiter) {
        // NumPy and gnuplot write the header itself as a comment.
        const std::size_t comment = comment_mark_size(lines.peek_line());
        RecordReader reader(first_lines(lines.rest(), most_lines_in_header).substr(comment), delimiter,
                            lines.line());
        const QuoteFault fault = reader.read_names(fields_);
        HeaderCandidate candidate;
        candidate.commented = comment > 0;
        candidate.header.delimiter = delimiter;
        candidate.header.line = lines.line();
        candidate.header.body_offset = static_cast<std::size_t>(reader.rest().data() - text_.data());
        candidate.header.body_line = reader.line();
        for (const Field& field : fields_) add_name(candidate, name_in(field));
        const Header& header = candidate.header;
        if (candidate.has_time() && is_known_(header.names[header.time_column])) --candidate.header.known;
        if (!fault) return candidate;
        if (!fault_ && (candidate.has_time() || fault.kind == QuoteFault::Kind::unclosed)) fault_ = fault;
        return {};
    }

    std::string name_in(const Field& field) const {
        std::string name;
        field.append_to(name);
        if (field.has_formula_guard() && !is_known_(name)) name.erase(0, 1);
        return std::string(without_padding(name));
    }

    void add_name(HeaderCandidate& candidate, std::string name) const {
        Header& header = candidate.header;
        if (!name.empty()) {
            const TimeClaim claim = claim_to_be_time(name, candidate.named == 0, is_known_);
            if (claim.strength > candidate.time.strength) {
                candidate.time = claim;
                candidate.second_time_column.reset();
                header.time_column = header.names.size();
            } else if (claim.strength > 0 && claim.strength == candidate.time.strength) {
                candidate.second_time_column = header.names.size();
            }
            ++candidate.named;
        }
        header.is_variable.push_back(!name.empty() && is_known_(name));
        if (header.is_variable.back()) ++header.known;
        header.names.push_back(std::move(name));
    }

    void check_time_column(const HeaderCandidate& best) const {
        const Header& header = best.header;
        if (fault_ && (!best.has_time() || best.named < 2)) fault_.raise(file_);
        if (first_line_ == 0)
            refuse_line(file_, 1, "the file is empty; it needs a header such as 'time,u' and rows of values");
        if (best.rank() == 0) {
            refuse_line(file_, first_line_,
                        fmt::format("no header with a time column in {} or below it; name the columns, one "
                                    "of them 'time', with {} between them",
                                    excerpt(first_text_),
                                    delimiters_.size() == 1 ? "the separator that line 1 declares"
                                                            : "commas, semicolons or tabs"));
        }
        if (!best.has_time())
            refuse_line(file_, header.line,
                        "the header has no time column; name it 'time', or with a unit, as in 'time [ms]'");
        const std::string name = excerpt(header.names[header.time_column]);
        if (best.second_time_column) {
            refuse_line(file_, header.line,
                        fmt::format("there are two time columns, {} and {}; remove one", name,
                                    excerpt(header.names[*best.second_time_column])));
        }
        if (!best.time.unit) {
            refuse_line(
                file_, header.line,
                fmt::format("the unit of the time column {} is not known; use s, ms, us, ns, min, h or d",
                            name));
        }
    }

    void check_names(const HeaderCandidate& best) const {
        if (best.named < 2) {
            refuse_line(file_, best.header.line,
                        "the header has no column but the time; add one for each input, with commas, "
                        "semicolons or tabs between them");
        }
        std::unordered_set<std::string_view> seen;
        for (const std::string& name : best.header.names) {
            if (!name.empty() && is_known_(name) && !seen.insert(name).second) {
                refuse_line(file_, best.header.line,
                            fmt::format("the column {} stands twice; remove one", excerpt(name)));
            }
        }
    }

    /// Sorting a sheet can move rows above its header, where they would pass for a title.
    void check_lines_above(const HeaderCandidate& best) {
        const Header& header = best.header;
        for (RecordReader lines(text_, ','); lines.line() < header.line; lines.skip_line()) {
            RecordReader(lines.peek_line(), header.delimiter).read(fields_);
            if (std::cmp_equal(std::ranges::count_if(fields_, field_is_number), best.named)) {
                refuse_line(
                    file_, lines.line(),
                    fmt::format(
                        "a row of numbers stands above the header on line {}; move it below, or remove it",
                        header.line));
            }
        }
    }

    std::string_view text_;
    const std::string& file_;
    const IsKnown& is_known_;
    std::string_view delimiters_ = ",;\t";
    std::vector<Field> fields_;
    /// The first broken quote that may be why no header is found.
    QuoteFault fault_;
    /// The first line that is not blank.
    std::size_t first_line_ = 0;
    std::string_view first_text_;
};

}  // namespace

Header find_header(std::string_view text, const std::string& file, const IsKnown& is_known) {
    return HeaderSearch(text, file, is_known).run();
}

}  // namespace muwarp::cosim::table_detail
