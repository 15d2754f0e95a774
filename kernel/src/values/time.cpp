#include "muwarp/time.hpp"

#include <algorithm>
#include <charconv>
#include <ostream>
#include <stdexcept>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp {
namespace {

bool all_digits(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

/// Removes a sign, and returns it.
int take_sign(std::string_view& text) {
    const int sign = text.starts_with('-') ? -1 : 1;
    if (sign < 0 || text.starts_with('+')) text.remove_prefix(1);
    return sign;
}

template <class Integer>
bool read(std::string_view digits, Integer& value) {
    return std::from_chars(digits.data(), digits.data() + digits.size(), value).ec == std::errc{};
}

}  // namespace

void detail::throw_time_overflow() {
    throw std::overflow_error("a time is not a number, or past the range of 64-bit ticks");
}

Time Time::parse(std::string_view decimal) {
    const auto refusal = [&](std::string_view why) {
        return InputError(fmt::format("'{}' {}", decimal, why));
    };

    std::string_view text = decimal;
    const int sign = take_sign(text);
    const std::size_t e = text.find_first_of("eE");
    std::string_view power = e == std::string_view::npos ? "0" : text.substr(e + 1);
    const int power_sign = take_sign(power);
    std::string figures(text.substr(0, e));
    std::int64_t places = 0;
    if (const std::size_t point = figures.find('.'); point != std::string::npos) {
        figures.erase(point, 1);
        places = static_cast<std::int64_t>(figures.size() - point);
    }
    if (!all_digits(figures) || !all_digits(power)) throw refusal("is not a decimal number");

    for (; figures.ends_with('0'); --places) figures.pop_back();
    if (figures.empty()) return {};
    std::int32_t exponent = 0;
    if (!read(power, exponent)) throw refusal("is out of range");
    places -= std::int64_t{power_sign} * exponent;
    if (places > max_digits) throw refusal("has too many decimal places");

    // The default resolution if it holds the number, or else the nearest that does.
    const std::int64_t least = std::max<std::int64_t>(places, 0);
    for (std::int64_t digits = std::max<std::int64_t>(places, default_digits); digits >= least; --digits) {
        const auto zeros = static_cast<std::size_t>(std::min<std::int64_t>(digits - places, 20));
        if (std::int64_t ticks = 0; read(figures + std::string(zeros, '0'), ticks))
            return {sign * ticks, static_cast<int>(digits)};
    }
    throw refusal("is past the range of 64-bit ticks");
}

Time Time::remainder(Time a, Time b) {
    const int digits = finer(a, b);
    const std::int64_t divisor = b.ticks(digits);
    if (divisor == 0) throw std::domain_error("the remainder of a time by zero");
    return {divisor == -1 ? 0 : a.ticks(digits) % divisor, digits};
}

std::string to_string(Time time) {
    if (time == Time::never()) return "never";
    const std::int64_t ticks = time.ticks(time.digits());
    const std::uint64_t magnitude =
        ticks < 0 ? -static_cast<std::uint64_t>(ticks) : static_cast<std::uint64_t>(ticks);
    const auto unit = static_cast<std::uint64_t>(detail::power_of_ten(time.digits()));
    std::string text = fmt::format("{}{}", ticks < 0 ? "-" : "", magnitude / unit);
    if (magnitude % unit != 0) {
        text += fmt::format(".{:0{}}", magnitude % unit, time.digits());
        text.erase(text.find_last_not_of('0') + 1);
    }
    return text;
}

std::ostream& operator<<(std::ostream& out, Time time) {
    return out << to_string(time);
}

}  // namespace muwarp
