#include "table/time_column.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "table/characters.hpp"

namespace muwarp::cosim::table_detail {
namespace {

struct NamedTimeUnit {
    std::array<std::string_view, 5> names;
    TimeUnit unit;
};

/// The micro sign and the Greek mu look alike, and both are in use.
constexpr std::array<NamedTimeUnit, 7> named_time_units{{
    {{"s", "sec", "secs", "second", "seconds"}, {"", 1}},
    {{"ms", "msec", "millisecond", "milliseconds"}, {"e-3", 1}},
    {{"us", "\u00B5s", "\u03BCs", "microsecond", "microseconds"}, {"e-6", 1}},
    {{"ns", "nanosecond", "nanoseconds"}, {"e-9", 1}},
    {{"min", "mins", "minute", "minutes"}, {"", 60}},
    {{"h", "hr", "hrs", "hour", "hours"}, {"", 3600}},
    {{"d", "day", "days"}, {"", 86400}},
}};

bool is_in_brackets(std::string_view text) {
    return (text.starts_with('[') && text.ends_with(']')) || (text.starts_with('(') && text.ends_with(')'));
}

template <class Real>
std::optional<Real> real_from(const std::string& plain) {
    Real value{};
    const char* const end = plain.data() + plain.size();
    const std::from_chars_result result = std::from_chars(plain.data(), end, value);
    return result.ec == std::errc() && result.ptr == end ? std::optional(value) : std::nullopt;
}

/// The unit in what follows the word in time_ms, time/ms, time in ms or time [ms].
std::optional<TimeUnit> unit_in_suffix(std::string_view suffix) {
    std::string_view unit = without_padding(suffix);
    if (unit.starts_with('_') || unit.starts_with('/')) {
        unit.remove_prefix(1);
    } else if (unit.size() == suffix.size() && !is_in_brackets(unit)) {
        return std::nullopt;
    } else if (unit.starts_with("in ")) {
        unit.remove_prefix(3);
    }
    return read_time_unit(unit);
}

}  // namespace

std::optional<double> TimeUnit::seconds(std::string plain) const {
    // Rounding once makes 0.3 ms the same double as 0.0003 s.
    if (multiple == 1 && (exponent.empty() || plain.find('e') == std::string::npos)) {
        return real_from<double>(plain.append(exponent));
    }
    const std::optional<long double> count = real_from<long double>(plain);
    if (!count) return std::nullopt;
    const long double value = *count * multiple * *real_from<long double>(std::string("1").append(exponent));
    if (std::abs(value) > std::numeric_limits<double>::max()) return std::nullopt;
    return static_cast<double>(value);
}

std::optional<TimeUnit> read_time_unit(std::string_view text) {
    text = without_padding(text);
    if (is_in_brackets(text)) text = without_padding(text.substr(1, text.size() - 2));
    if (text.empty()) return std::nullopt;
    for (const NamedTimeUnit& named : named_time_units) {
        if (std::ranges::any_of(named.names,
                                [&](std::string_view name) { return same_but_for_case(name, text); }))
            return named.unit;
    }
    return std::nullopt;
}

TimeClaim claim_to_be_time(std::string_view name, bool is_first, const IsKnown& is_known) {
    const bool is_word = same_but_for_case(name.substr(0, 4), "time");
    if (!is_word && !same_but_for_case(name.substr(0, 1), "t")) return {};
    const std::string_view suffix = name.substr(is_word ? 4 : 1);
    // Many FMUs have a variable called time, and many others a temperature called T.
    if (is_word && suffix.empty()) return {name == "time" || !is_known(name) ? 5 : 4, TimeUnit{}};
    if (is_known(name) || (name == "T" && !is_first)) return {};
    const std::optional<TimeUnit> unit = suffix.empty() ? TimeUnit{} : unit_in_suffix(suffix);
    if (unit) return {is_word ? 5 : 3, unit};
    if (!is_in_brackets(without_padding(suffix)) || (name.starts_with('T') && !is_word)) return {};
    return {is_word ? 2 : 1, std::nullopt};
}

}  // namespace muwarp::cosim::table_detail
