#include "program/flag_values.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include <fmt/format.h>

#include "muwarp/detail/event.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

template <class Number>
std::optional<Number> read_whole(std::string_view text) {
    Number number{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc{} && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

}  // namespace

Wide read_integer(std::string_view text, Wide least, Wide most) {
    std::optional<Wide> integer = read_whole<std::uint64_t>(text);
    if (!integer) integer = read_whole<std::int64_t>(text);
    // "1e6" is whole too, as far as a double holds it exactly.
    if (const auto number = read_whole<double>(text);
        !integer && number && std::abs(*number) < 0x1p53 && *number == std::floor(*number)) {
        integer = static_cast<std::int64_t>(*number);
    }
    if (!integer || *integer < least || *integer > most) {
        throw InputError(fmt::format("'{}' is not a whole number from {} to {}", text, least, most));
    }
    return *integer;
}

std::uint64_t read_count(std::string_view text, std::uint64_t least, std::uint64_t most) {
    return static_cast<std::uint64_t>(read_integer(text, least, most));
}

double read_number(std::string_view text, double least, double most) {
    const auto number = read_whole<double>(text);
    if (!number || !std::isfinite(*number))
        throw InputError(fmt::format("'{}' is not a finite number", text));
    if (*number < least) throw InputError(fmt::format("'{}' is less than {}", text, least));
    if (*number > most) throw InputError(fmt::format("'{}' is more than {}", text, most));
    return *number;
}

Time read_time(std::string_view text, int digits) {
    const Time time = Time::parse(text);
    const Time last = Time::from_ticks(last_tick, digits);
    if (time < Time{} || time > last)
        throw InputError(fmt::format("'{}' is not a time from 0 to {}", text, to_string(last)));
    const Time in_ticks = Time::from_ticks(time.ticks(digits), digits);
    if (in_ticks != time) {
        throw InputError(fmt::format("'{}' is finer than the resolution, {}", text,
                                     to_string(Time::from_ticks(1, digits))));
    }
    return in_ticks;
}

std::uint64_t read_size(std::string_view text) {
    std::string figure(text);
    std::ranges::transform(figure, figure.begin(),
                           [](unsigned char c) { return static_cast<char>(std::toupper(c)); });
    if (figure.ends_with('B')) figure.resize(figure.size() - (figure.ends_with("IB") ? 2 : 1));
    double unit = 1;
    if (const auto power = std::string_view("KMGT").find(figure.empty() ? ' ' : figure.back());
        power != std::string_view::npos) {
        unit = std::pow(1024.0, static_cast<double>(power + 1));
        figure.pop_back();
    }
    const double bytes = read_whole<double>(figure).value_or(0) * unit;
    if (!(bytes >= 1) || bytes >= 0x1p63)
        throw InputError(fmt::format("'{}' is not a size such as 256M or 4G", text));
    return static_cast<std::uint64_t>(bytes);
}

std::size_t read_choice(std::string_view text, const std::vector<std::string>& choices) {
    const auto found = std::ranges::find(choices, text);
    if (found == choices.end())
        throw InputError(fmt::format("'{}' is not one of {}", text, fmt::join(choices, ", ")));
    return static_cast<std::size_t>(found - choices.begin());
}

SendPolicy read_send_policy(std::string_view text) {
    constexpr std::string_view limited = "limited:";
    if (text.starts_with(limited))
        return SendPolicy::limited(read_count(text.substr(limited.size()), 0, UINT32_MAX));
    return read_choice(text, {"optimistic", "conservative", "limited:N"}) == 0 ? SendPolicy::optimistic()
                                                                               : SendPolicy::conservative();
}

study::Precision read_precision(std::string_view text) {
    const std::size_t equals = text.rfind('=');
    const bool is_relative = text.ends_with('%');
    const std::string_view amount = text.substr(equals + 1, text.size() - equals - (is_relative ? 2 : 1));
    const double target = read_whole<double>(amount).value_or(0);
    if (equals == 0 || equals == std::string_view::npos || !std::isfinite(target) || target <= 0) {
        throw InputError(fmt::format(
            "'{}' is not a statistic and a margin above 0, such as wait=2%, wait=0.05 or wait.p99=5%", text));
    }
    return {std::string(text.substr(0, equals)), is_relative ? target / 100 : target, is_relative};
}

}  // namespace muwarp::detail
