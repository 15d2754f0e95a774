#include "table/numerals.hpp"

#include <array>

#include "table/characters.hpp"

namespace muwarp::cosim::table_detail {
namespace {

/// Removes a sign, and says whether it was a minus.
bool take_sign(std::string_view& text) {
    if (text.empty() || is_digit(text.front())) return false;
    // The hyphen, the minus sign, the en dash and the full-width hyphen.
    for (const std::string_view minus : {"-", "\xE2\x88\x92", "\xE2\x80\x93", "\xEF\xBC\x8D"}) {
        if (!text.starts_with(minus)) continue;
        text.remove_prefix(minus.size());
        return true;
    }
    if (text.front() == '+') text.remove_prefix(1);
    return false;
}

std::size_t leading_digits(std::string_view text) {
    return static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin());
}

bool could_lead_groups(std::string_view digits) {
    return !digits.empty() && digits.size() <= 3 && digits.front() != '0';
}

/// What parts `whole` into groups of three digits. Empty if it is not grouped in that way.
std::string_view group_separator(std::string_view whole) {
    const std::size_t first = leading_digits(whole);
    if (!could_lead_groups(whole.substr(0, first))) return {};
    whole.remove_prefix(first);
    const std::string_view separator(whole.begin(), std::ranges::find_if(whole, is_digit));
    const bool is_space = separator != "\t" && leading_space(separator) == separator.size();
    const bool is_apostrophe = separator == "'" || separator == "\xE2\x80\x99";
    if (!is_space && !is_apostrophe && separator != "." && separator != ",") return {};
    for (; !whole.empty(); whole.remove_prefix(separator.size() + 3)) {
        if (!whole.starts_with(separator) || leading_digits(whole.substr(separator.size())) != 3) return {};
    }
    return separator;
}

/// Removes the exponent from `text`. False if there is one, and it is malformed.
bool take_exponent(std::string_view& text, Numeral& numeral) {
    const auto* const letter = std::ranges::find_if(text, [](char c) { return c == 'e' || c == 'E'; });
    if (letter == text.end()) return true;
    numeral.exponent = {letter + 1, text.end()};
    numeral.negative_exponent = take_sign(numeral.exponent);
    text = {text.begin(), letter};
    return !numeral.exponent.empty() && all_digits(numeral.exponent);
}

struct TruthWords {
    std::string_view yes;
    std::string_view no;
};

/// In capitals, as spreadsheets write them, since letters outside ASCII must match exactly.
constexpr std::array<TruthWords, 17> truth_words{{{"TRUE", "FALSE"},
                                                  {"WAHR", "FALSCH"},
                                                  {"VRAI", "FAUX"},
                                                  {"VERDADERO", "FALSO"},
                                                  {"VERDADEIRO", "FALSO"},
                                                  {"VERO", "FALSO"},
                                                  {"WAAR", "ONWAAR"},
                                                  {"SANT", "FALSKT"},
                                                  {"SANN", "USANN"},
                                                  {"SAND", "FALSK"},
                                                  {"TOSI", "EPÄTOSI"},
                                                  {"PRAWDA", "FAŁSZ"},
                                                  {"PRAVDA", "NEPRAVDA"},
                                                  {"IGAZ", "HAMIS"},
                                                  {"DOĞRU", "YANLIŞ"},
                                                  {"ИСТИНА", "ЛОЖЬ"},
                                                  {"ІСТИНА", "ХИБНІСТЬ"}}};

}  // namespace

void Numeral::append_to(std::string& text, bool mark_groups) const {
    if (negative) text += '-';
    if (whole.empty()) text += '0';
    for (const char c : whole) {
        if (is_digit(c)) text += c;
    }
    if (!fraction.empty() && !mark_groups) text += '.';
    text += fraction;
    if (!exponent.empty()) text.append(negative_exponent ? "e-" : "e").append(exponent);
}

std::optional<Numeral> read_numeral(std::string_view text) {
    Numeral numeral;
    numeral.negative = take_sign(text);
    if (!take_exponent(text, numeral)) return std::nullopt;
    numeral.whole = text;
    std::size_t last = text.size();
    while (last > 0 && is_digit(text[last - 1])) --last;
    const char mark = last > 0 ? text[last - 1] : '\0';
    if ((mark == '.' || mark == ',') && text.find(mark) == last - 1) {
        numeral.mark = mark;
        numeral.whole = text.substr(0, last - 1);
        numeral.fraction = text.substr(last);
    }
    if (numeral.whole.empty() && numeral.fraction.empty()) return std::nullopt;
    if (text.ends_with(',')) return std::nullopt;  // the comma of a list

    if (all_digits(numeral.whole)) {
        numeral.ambiguous =
            numeral.fraction.size() == 3 && numeral.exponent.empty() && could_lead_groups(numeral.whole);
        return numeral;
    }
    const std::string_view separator = group_separator(numeral.whole);
    if (separator.empty()) return std::nullopt;
    if (separator == ".") numeral.mark = ',';
    if (separator == ",") numeral.mark = '.';
    return numeral;
}

std::optional<std::string_view> read_named_value(std::string_view text) {
    for (const TruthWords& words : truth_words) {
        if (same_but_for_case(text, words.yes)) return "true";
        if (same_but_for_case(text, words.no)) return "false";
    }
    const bool negative = take_sign(text);
    if (same_but_for_case(text, "inf") || same_but_for_case(text, "infinity"))
        return negative ? "-inf" : "inf";
    if (same_but_for_case(text, "nan")) return "nan";
    return std::nullopt;
}

std::string_view take_element(std::string_view& cell) {
    const std::string_view element(cell.begin(), std::ranges::find_if(cell, [](char c) {
                                       return c == ' ' || c == '\t' || is_line_end(c);
                                   }));
    cell = without_padding(cell.substr(element.size()));
    return without_padding(element);
}

}  // namespace muwarp::cosim::table_detail
