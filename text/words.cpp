#include "text/words.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include <fmt/format.h>

namespace muwarp::cosim {
namespace {

bool same_letter(char a, char b) {
    return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

/// A letter in the wrong case counts half.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = 2 * j;
    for (const char letter : a) {
        std::size_t diagonal = std::exchange(row[0], row[0] + 2);
        for (std::size_t j = 0; j < b.size(); ++j) {
            const std::size_t change = (letter == b[j] ? 0U : 1U) + (same_letter(letter, b[j]) ? 0U : 1U);
            diagonal = std::exchange(row[j + 1], std::min({row[j + 1] + 2, row[j] + 2, diagonal + change}));
        }
    }
    return row.back();
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view space = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(space), text.size()));
    return text.substr(0, text.find_last_not_of(space) + 1);
}

std::vector<std::string_view> split_words(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> words;
    for (std::size_t at = text.find_first_not_of(separators); at != std::string_view::npos;) {
        const std::size_t end = text.find_first_of(separators, at);
        words.push_back(text.substr(at, end - at));
        at = text.find_first_not_of(separators, end);
    }
    return words;
}

std::optional<bool> parse_boolean(std::string_view text) {
    text = trimmed(text);
    const auto is = [&](std::string_view word) { return std::ranges::equal(text, word, same_letter); };
    if (is("true") || parse_number<double>(text) == 1.0) return true;
    if (is("false") || parse_number<double>(text) == 0.0) return false;
    return std::nullopt;
}

Time parse_time(std::string_view text, const Where& where) {
    const std::optional<double> seconds = parse_number<double>(text);
    if (!seconds || !(std::abs(*seconds) < 9e15)) where.refuse("'{}' is not a time in seconds", text);
    try {
        return Time::parse(fmt::to_string(*seconds));
    } catch (const InputError&) {
        return Time::from_seconds(*seconds, Time::max_digits);
    }
}

bool matches(std::string_view pattern, std::string_view name) {
    std::size_t at = 0;
    std::size_t after_star = std::string_view::npos;
    std::size_t swallowed_to = 0;
    for (std::size_t next = 0; next < name.size();) {
        if (at < pattern.size() && pattern[at] == '*') {
            after_star = ++at;
            swallowed_to = next;
        } else if (at < pattern.size() && (pattern[at] == '?' || pattern[at] == name[next])) {
            ++at;
            ++next;
        } else if (after_star != std::string_view::npos) {
            at = after_star;
            next = ++swallowed_to;
        } else {
            return false;
        }
    }
    return pattern.find_first_not_of('*', at) == std::string_view::npos;
}

std::string suggestion(std::string_view wrong, const std::vector<std::string>& names) {
    constexpr std::size_t compared = 200;
    if (names.empty()) return {};
    const auto distance = [&](std::string_view name) {
        return edit_distance(wrong.substr(0, compared), name.substr(0, compared));
    };
    return fmt::format("; did you mean '{}'?", *std::ranges::min_element(names, {}, distance));
}

std::string from_uri(std::string_view uri) {
    std::string text;
    for (std::size_t at = 0; at < uri.size(); ++at) {
        unsigned char byte = 0;
        const char* const digits = uri.data() + at + 1;
        const bool escaped = uri[at] == '%' && at + 2 < uri.size() &&
                             std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
        text += escaped ? static_cast<char>(byte) : uri[at];
        if (escaped) at += 2;
    }
    return text;
}

}  // namespace muwarp::cosim
