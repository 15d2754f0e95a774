#include "setting.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "text/words.hpp"

namespace muwarp::detail::parts {
namespace {

template <class Number>
Number within(const Setting& setting, Number value, Number least, Number most) {
    if (value >= least && value <= most) return value;
    if (most == std::numeric_limits<Number>::max())
        setting.where.refuse("'{}' must be at least {}, not {}", setting.name, least, value);
    setting.where.refuse("'{}' must be from {} to {}, not {}", setting.name, least, most, value);
}

}  // namespace

void Setting::refuse_type(std::string_view wanted) const {
    constexpr std::array kinds{"a table",    "a list",   "the Boolean",   "the integer",
                               "the number", "the text", "a date or time"};
    const std::string shown = kind == Kind::text ? " \"" + spelling + '"' : ' ' + spelling;
    where.refuse("wrong type: '{}' must be {}, not {}{}", name, wanted,
                 kinds.at(static_cast<std::size_t>(kind)), shown == " " ? "" : shown);
}

const std::vector<Setting>& Setting::table() const {
    if (kind != Kind::table) refuse_type("a table");
    return children;
}

const std::vector<Setting>& Setting::list() const {
    if (kind != Kind::list) refuse_type("a list");
    return children;
}

bool Setting::boolean() const {
    if (kind != Kind::boolean) refuse_type("true or false");
    return spelling == "true";
}

std::int64_t Setting::integer(std::int64_t least, std::int64_t most) const {
    if (kind != Kind::integer) refuse_type("an integer");
    return within(*this, cosim::parse_number<std::int64_t>(spelling).value(), least, most);
}

double Setting::number(double least, double most) const {
    const std::optional<double> value = cosim::parse_number<double>(spelling);
    if ((kind != Kind::integer && kind != Kind::number) || !value || !std::isfinite(*value))
        refuse_type("a finite number");
    return within(*this, *value, least, most);
}

Time Setting::time(Time least) const {
    constexpr double latest = 9e9;
    static_cast<void>(number(least.seconds(), latest));
    const Time exact = cosim::parse_time(spelling, where);
    const Time ticks = Time::from_ticks(exact.ticks(Time::default_digits), Time::default_digits);
    if (ticks != exact || (ticks == Time{} && number(0, latest) > 0))
        where.refuse("'{}' is {}, which is not a whole number of ticks of 1e-9", name, spelling);
    return ticks;
}

const std::string& Setting::text() const {
    if (kind != Kind::text) refuse_type("a text in quotes");
    return spelling;
}

const std::string& Setting::choice(const std::vector<std::string>& choices) const {
    if (std::ranges::find(choices, text()) != choices.end()) return spelling;
    where.refuse("'{}' cannot be '{}'{}", name, spelling, cosim::suggestion(spelling, choices));
}

std::filesystem::path Setting::path(const std::filesystem::path& folder) const {
    std::string slashed = text();
    std::ranges::replace(slashed, '\\', '/');
    std::filesystem::path found = folder / slashed;
    std::error_code error;
    if (std::filesystem::exists(found, error)) return found;
    std::vector<std::string> neighbours;
    const std::filesystem::path parent = found.has_parent_path() ? found.parent_path() : ".";
    for (const auto& entry : std::filesystem::directory_iterator(parent, error))
        neighbours.push_back(entry.path().filename());
    std::ranges::sort(neighbours);
    where.refuse("there is no file '{}'{}", found.string(),
                 cosim::suggestion(found.filename().string(), neighbours));
}

const Setting* Setting::find(std::string_view key) const {
    const auto found = std::ranges::find(table(), key, &Setting::name);
    return found == children.end() ? nullptr : &*found;
}

const Setting& Setting::get(std::string_view key) const {
    if (const Setting* const found = find(key)) return *found;
    where.refuse("'{}' needs '{}'", name, key);
}

const std::vector<Setting>& Setting::entries(std::string_view key) const {
    static const std::vector<Setting> none;
    const Setting* const found = find(key);
    return found != nullptr ? found->table() : none;
}

void Setting::allow_only(const std::vector<std::string>& keys) const {
    for (const Setting& child : table()) {
        if (std::ranges::find(keys, child.name) == keys.end())
            child.where.refuse("'{}' has no key '{}'{}", name, child.name,
                               cosim::suggestion(child.name, keys));
    }
}

}  // namespace muwarp::detail::parts
