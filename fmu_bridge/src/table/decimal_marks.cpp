#include "table/decimal_marks.hpp"

#include "table/characters.hpp"
#include "table/messages.hpp"

namespace muwarp::cosim::table_detail {
namespace {

const char* decimal_mark_name(char mark) {
    return mark == '.' ? "point" : "comma";
}

}  // namespace

void DecimalMarks::observe(std::string_view cell, std::size_t line, Weight weight) {
    // Most cells have no mark, or a single one of the kind that is already witnessed.
    const auto points = std::ranges::count(cell, '.');
    const auto commas = std::ranges::count(cell, ',');
    if (points + commas == 0) return;
    if (points + commas == 1 && (points == 1 ? point_ : comma_).weight >= weight) return;

    cell = without_padding(cell);
    char mark = '\0';
    if (const std::optional<Numeral> scalar = read_numeral(cell)) {
        if (!scalar->ambiguous) mark = scalar->mark;
    } else {
        for (std::string_view rest = cell; !rest.empty();) {
            const std::string_view text = take_element(rest);
            const std::optional<Numeral> element = read_numeral(text);
            if (!element && !read_named_value(text)) return;
            if (element && !element->ambiguous && mark == '\0') mark = element->mark;
        }
    }
    Witness& witness = mark == '.' ? point_ : comma_;
    if (mark != '\0' && witness.weight < weight) {
        witness = {weight, line, 1 + std::max(point_.order, comma_.order), excerpt(cell)};
    }
}

char DecimalMarks::settled() const {
    if (point_.weight != comma_.weight) return point_.weight > comma_.weight ? '.' : ',';
    if (point_.weight == Weight::none) return '\0';
    return point_.order < comma_.order ? '.' : ',';
}

std::optional<std::string> DecimalMarks::append_plain(const Numeral& numeral, std::string& text) const {
    const char mark = settled();
    const bool differs = numeral.mark != '\0' && mark != '\0' && numeral.mark != mark;
    if (differs && !numeral.ambiguous) {
        const Witness& other = mark == '.' ? point_ : comma_;
        return fmt::format(
            "is written for a decimal {}, but {} on line {} for a decimal {}; use one decimal mark "
            "throughout the file",
            decimal_mark_name(numeral.mark), other.cell, other.line, decimal_mark_name(mark));
    }
    if (numeral.ambiguous) {
        // Between commas, a point is a decimal point unless the file says otherwise, and never surely groups.
        const bool usual = comma_separated_ && numeral.mark == '.';
        const bool disputed = usual || (numeral.mark == '.' ? point_ : comma_).weight != Weight::none;
        if (differs ? disputed : mark == '\0' && !usual) {
            std::string whole;
            numeral.append_to(whole, true);
            return fmt::format(
                "is ambiguous: its {} may be the decimal mark or may group thousands, and the file's other "
                "numbers do not settle it; write {} for the whole number, or add a 0 at the end for the "
                "fraction",
                decimal_mark_name(numeral.mark), whole);
        }
    }
    numeral.append_to(text, differs);
    return std::nullopt;
}

}  // namespace muwarp::cosim::table_detail
