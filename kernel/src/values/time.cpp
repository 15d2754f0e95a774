#include "muwarp/time.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <ostream>
#include <stdexcept>

#include <fmt/core.h>

#include "muwarp/errors.hpp"
#include "values/resolution_scope.hpp"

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

Time Time::with_rest(std::int64_t ticks, int digits, double rest) {
    // Less is the noise of a double, as in 0.1 + 0.2.
    constexpr double noise = 0x1p-50;
    const int simulated = detail::simulated_digits;
    if (simulated > default_digits) {
        // As fine as the simulation is, or as the range allows.
        for (; digits < simulated && std::abs(static_cast<double>(ticks)) + std::abs(rest) < 9.2e17;
             ++digits) {
            ticks *= 10;
            rest *= 10;
        }
        const std::int64_t whole = detail::nearest_tick(rest);
        if (__builtin_add_overflow(ticks, whole, &ticks)) detail::throw_time_overflow();
        rest -= static_cast<double>(whole);
    }
    Time time{ticks, digits};
    const double share = simulated < 0 ? noise : notable_rounding;
    if (std::abs(rest) > share * std::abs(static_cast<double>(ticks) + rest))
        time.digits_ |= std::uint64_t{std::bit_cast<std::uint32_t>(static_cast<float>(rest))} << rest_shift;
    return time;
}

Time Time::settle(Time time) {
    if (detail::simulated_digits > default_digits) time = with_rest(time.ticks_, time.digits(), time.rest());
    return {time.ticks_, time.digits()};
}

double Time::unrounded_seconds() const {
    return (static_cast<double>(ticks_) + rest()) / static_cast<double>(detail::power_of_ten(digits()));
}

// Outside a simulation, whoever asks for fine ticks is declaring one that has them.
std::int64_t Time::rescale_with_rest(Time time, int digits) {
    const int simulated = detail::simulated_digits;
    const detail::ResolutionScope resolution(simulated < 0 ? digits : simulated);
    return settle(time).ticks(digits);
}

Time Time::add_with_rests(Time a, Time b) {
    const Time sum = Time{a.ticks_, a.digits()} + Time{b.ticks_, b.digits()};
    const auto rest_of = [&](Time term) {
        return term.rest() * std::pow(10.0, sum.digits() - term.digits());
    };
    return with_rest(sum.ticks_, sum.digits(), rest_of(a) + rest_of(b));
}

Time Time::scaled(Time time, double factor) {
    const double ticks = static_cast<double>(time.ticks_) * factor;
    const std::int64_t whole = detail::nearest_tick(ticks);
    return with_rest(whole, time.digits(), ticks - static_cast<double>(whole) + (time.rest() * factor));
}

Time Time::quotient(Time time, detail::Wide divisor) {
    if (divisor == 0) throw std::domain_error("a time is divided by zero");
    const detail::Wide ticks = time.ticks_;
    const detail::Wide half = ((ticks < 0) == (divisor < 0) ? divisor : -divisor) / 2;
    const detail::Wide whole = (ticks + half) / divisor;
    if (whole > INT64_MAX) detail::throw_time_overflow();
    const double left = static_cast<double>(ticks - (whole * divisor)) + time.rest();
    return with_rest(static_cast<std::int64_t>(whole), time.digits(), left / static_cast<double>(divisor));
}

Time Time::quotient(Time time, double divisor) {
    if (divisor == 0) throw std::domain_error("a time is divided by zero");
    const double ticks = static_cast<double>(time.ticks_) / divisor;
    const std::int64_t whole = detail::nearest_tick(ticks);
    return with_rest(whole, time.digits(), ticks - static_cast<double>(whole) + (time.rest() / divisor));
}

double Time::ratio(Time a, Time b) {
    a = a.settled();
    b = b.settled();
    if (b.ticks_ == 0) throw std::domain_error("a time is divided by zero");
    const auto in_finer_ticks = [digits = finer(a, b)](Time time) {
        return static_cast<long double>(detail::Wide{time.ticks_} *
                                        detail::power_of_ten(digits - time.digits()));
    };
    return static_cast<double>(in_finer_ticks(a) / in_finer_ticks(b));
}

Time Time::remainder(Time a, Time b) {
    a = a.settled();
    b = b.settled();
    const int digits = finer(a, b);
    const std::int64_t divisor = b.ticks(digits);
    if (divisor == 0) throw std::domain_error("the remainder of a time by zero");
    return {divisor == -1 ? 0 : a.ticks(digits) % divisor, digits};
}

std::string to_string(Time time) {
    if (time == Time::never()) return "never";
    time = time.settled();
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
