#pragma once

#include <charconv>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "muwarp/time.hpp"
#include "text/where.hpp"

/// Names and numbers as files and flags spell them, whatever the locale.
namespace muwarp::cosim {

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
/// The parts between `separators`, none of them empty.
std::vector<std::string_view> split_words(std::string_view text, std::string_view separators = " \t\r\n");

/// Nothing unless all of `text` is one number in range.
template <class Number>
std::optional<Number> parse_number(std::string_view text) {
    text = trimmed(text);
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    Number number{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc{} && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}
std::optional<bool> parse_boolean(std::string_view text);
/// Files hold times as doubles, often with a tail such as that of 0.10000000000000001. So this takes the
/// shortest decimal of the nearest double, and rounds it if it has more places than a Time.
Time parse_time(std::string_view text, const Where& where);

/// `*` stands for any run of characters and `?` for any one byte. Brackets are plain, as in `q[1]`.
bool matches(std::string_view pattern, std::string_view name);
/// "; did you mean 'x'?" with the nearest of `names`, or nothing if none is near.
std::string suggestion(std::string_view wrong, const std::vector<std::string>& names);
/// The same for things with a `name`, or for pairs that begin with one.
template <class List>
std::string suggestion(std::string_view wrong, const List& list) {
    std::vector<std::string> names;
    names.reserve(list.size());
    for (const auto& each : list) {
        if constexpr (requires { each.name; }) {
            names.push_back(each.name);
        } else {
            names.push_back(each.first);
        }
    }
    return suggestion(wrong, names);
}
/// With %20 and the like decoded.
std::string from_uri(std::string_view uri);

}  // namespace muwarp::cosim
