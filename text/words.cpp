#include "text/words.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>

#include <fmt/format.h>

namespace muwarp::cosim {
namespace {

bool same_letter(char a, char b) {
    return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

/// One for each letter that is added, lost or changed, or swapped with the next. A wrong case costs nothing.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), std::size_t{0});
    std::vector<std::size_t> above = row;
    std::vector<std::size_t> two_above = row;
    for (std::size_t i = 0; i < a.size(); ++i) {
        std::swap(two_above, above);
        std::swap(above, row);
        row[0] = i + 1;
        for (std::size_t j = 0; j < b.size(); ++j) {
            row[j + 1] =
                std::min({above[j + 1] + 1, row[j] + 1, above[j] + (same_letter(a[i], b[j]) ? 0U : 1U)});
            if (i > 0 && j > 0 && same_letter(a[i], b[j - 1]) && same_letter(a[i - 1], b[j]))
                row[j + 1] = std::min(row[j + 1], two_above[j - 1] + 1);
        }
    }
    return row.back();
}

/// How far `wrong` is from `name`, if it may be a slip for it: a third of its letters differ at most, or it
/// is the name's beginning, or it lacks an owner. Owners that the two share make them no nearer.
std::optional<std::size_t> slip_between(std::string_view wrong, std::string_view name) {
    constexpr std::size_t compared = 200;
    constexpr std::size_t left_out = 3;
    const auto same = static_cast<std::size_t>(std::ranges::mismatch(wrong, name).in1 - wrong.begin());
    const std::size_t owners = wrong.substr(0, same).rfind('.') + 1;
    wrong = wrong.substr(owners, compared);
    name = name.substr(owners, compared);
    const std::size_t longer = std::max(wrong.size(), name.size());
    const std::size_t allowed = longer < 2 ? 0 : std::max<std::size_t>(longer / 3, 1);
    if (longer - std::min(wrong.size(), name.size()) <= allowed) {
        if (const std::size_t distance = edit_distance(wrong, name); distance <= allowed) return distance;
    }
    if (name.size() <= wrong.size()) return std::nullopt;
    const bool lacks_owner = name.ends_with(wrong) && name[name.size() - wrong.size() - 1] == '.';
    if (lacks_owner || (wrong.size() >= 3 && name.starts_with(wrong))) return left_out;
    return std::nullopt;
}

}  // namespace

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    return lower;
}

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
    const std::string* nearest = nullptr;
    std::size_t least = SIZE_MAX;
    for (const std::string& name : names) {
        const std::size_t distance = slip_between(wrong, name).value_or(SIZE_MAX);
        if (distance >= least) continue;
        nearest = &name;
        least = distance;
    }
    return nearest == nullptr ? std::string() : fmt::format("; did you mean '{}'?", *nearest);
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
