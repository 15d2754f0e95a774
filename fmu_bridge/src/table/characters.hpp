#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

namespace muwarp::cosim::table_detail {

constexpr bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

constexpr bool is_ascii(char c) {
    return (c & 0x80) == 0;
}

constexpr bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}

constexpr bool all_digits(std::string_view text) {
    return std::ranges::all_of(text, is_digit);
}

/// Only ASCII letters have a case here, so that no locale matters.
constexpr bool same_but_for_case(std::string_view a, std::string_view b) {
    const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
    return std::ranges::equal(a, b, {}, lower, lower);
}

/// No-break, figure, thin, zero-width, narrow and ideographic spaces, and a stray byte-order mark.
inline constexpr std::array<std::string_view, 7> unicode_spaces{
    "\xC2\xA0",     "\xE2\x80\x87", "\xE2\x80\x89", "\xE2\x80\x8B",
    "\xE2\x80\xAF", "\xE3\x80\x80", "\xEF\xBB\xBF"};

/// The bytes in the space or tab that `text` starts with, or 0.
constexpr std::size_t leading_space(std::string_view text) {
    if (text.empty()) return 0;
    if (is_ascii(text.front())) return text.front() == ' ' || text.front() == '\t' ? 1 : 0;
    for (const std::string_view space : unicode_spaces) {
        if (text.starts_with(space)) return space.size();
    }
    return 0;
}

constexpr std::size_t trailing_space(std::string_view text) {
    if (text.empty()) return 0;
    if (is_ascii(text.back())) return text.back() == ' ' || text.back() == '\t' ? 1 : 0;
    for (const std::string_view space : unicode_spaces) {
        if (text.ends_with(space)) return space.size();
    }
    return 0;
}

/// Line ends count as padding too: a cell holds them only between quotes.
constexpr std::string_view without_padding(std::string_view text) {
    while (!text.empty()) {
        const std::size_t front = is_line_end(text.front()) ? 1 : leading_space(text);
        text.remove_prefix(front);
        if (front > 0) continue;
        const std::size_t back = is_line_end(text.back()) ? 1 : trailing_space(text);
        if (back == 0) break;
        text.remove_suffix(back);
    }
    return text;
}

}  // namespace muwarp::cosim::table_detail
