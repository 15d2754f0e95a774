#include "description/units.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <string_view>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

bool is_about(double one, double other, double share) {
    return std::abs(one / other - 1) < share;
}

std::optional<BaseUnit> unit_of_symbol(std::string_view symbol) {
    static const BaseUnit celsius{{0, 0, 0, 0, 1}, {1, 273.15}};
    static const BaseUnit fahrenheit{{0, 0, 0, 0, 1}, {5.0 / 9, 273.15 - 32 * 5.0 / 9}};
    static const BaseUnit degree{{}, {full_turn / 360}, 1};
    static const std::map<std::string_view, BaseUnit> prefixable{{"g", {{1}, {1e-3}}},
                                                                 {"m", {{0, 1}}},
                                                                 {"s", {{0, 0, 1}}},
                                                                 {"A", {{0, 0, 0, 1}}},
                                                                 {"K", {{0, 0, 0, 0, 1}}},
                                                                 {"mol", {{0, 0, 0, 0, 0, 1}}},
                                                                 {"N", {{1, 1, -2}}},
                                                                 {"Nm", {{1, 2, -2}}},
                                                                 {"Pa", {{1, -1, -2}}},
                                                                 {"bar", {{1, -1, -2}, {1e5}}},
                                                                 {"J", {{1, 2, -2}}},
                                                                 {"W", {{1, 2, -3}}},
                                                                 {"Wh", {{1, 2, -2}, {3600}}},
                                                                 {"V", {{1, 2, -3, -1}}},
                                                                 {"Ohm", {{1, 2, -3, -2}}},
                                                                 {"Ah", {{0, 0, 1, 1}, {3600}}},
                                                                 {"l", {{0, 3}, {1e-3}}},
                                                                 {"L", {{0, 3}, {1e-3}}},
                                                                 {"Hz", {{0, 0, -1}, {}, 0, 1}},
                                                                 {"rad", {{}, {}, 1}}};
    static const std::map<std::string_view, BaseUnit> plain{{"min", {{0, 0, 1}, {60}}},
                                                            {"h", {{0, 0, 1}, {3600}}},
                                                            {"deg", degree},
                                                            {"°", degree},
                                                            {"rev", {{}, {full_turn}, 1}},
                                                            {"rpm", {{0, 0, -1}, {full_turn / 60}, 1}},
                                                            {"RPM", {{0, 0, -1}, {full_turn / 60}, 1}},
                                                            {"degC", celsius},
                                                            {"°C", celsius},
                                                            {"degF", fahrenheit},
                                                            {"°F", fahrenheit},
                                                            {"hPa", {{1, -1, -2}, {100}}},
                                                            {"psi", {{1, -1, -2}, {6894.757293168362}}},
                                                            {"ft", {{0, 1}, {0.3048}}},
                                                            {"mph", {{0, 1, -1}, {0.44704}}},
                                                            {"kn", {{0, 1, -1}, {1852.0 / 3600}}}};
    static const std::map<std::string_view, double> prefixes{
        {"G", 1e9}, {"M", 1e6}, {"k", 1e3}, {"c", 1e-2}, {"m", 1e-3}, {"u", 1e-6}, {"µ", 1e-6}, {"n", 1e-9}};
    if (plain.contains(symbol)) return plain.at(symbol);
    if (prefixable.contains(symbol)) return prefixable.at(symbol);
    for (const auto& [prefix, factor] : prefixes) {
        if (!symbol.starts_with(prefix) || !prefixable.contains(symbol.substr(prefix.size()))) continue;
        BaseUnit unit = prefixable.at(symbol.substr(prefix.size()));
        unit.to_si.factor *= factor;
        return unit;
    }
    return std::nullopt;
}

/// Reads a name such as "N.m/(rad/s)". All that follows a slash divides, up to the end of its brackets.
class UnitName {
public:
    explicit UnitName(std::string_view name) : rest_(name) {}

    std::optional<BaseUnit> read() {
        const std::optional<BaseUnit> unit = quotient();
        return rest_.empty() && unit && std::isnormal(unit->to_si.factor) ? unit : std::nullopt;
    }

private:
    bool take(std::string_view marks) {
        const bool is_there = !rest_.empty() && marks.find(rest_.front()) != std::string_view::npos;
        if (is_there) rest_.remove_prefix(1);
        return is_there;
    }

    std::string_view take_to(std::size_t end) {
        const std::string_view taken = rest_.substr(0, end);
        rest_.remove_prefix(taken.size());
        return taken;
    }

    std::optional<BaseUnit> factor() {
        if (take("1")) return BaseUnit{};
        if (!take("(")) return unit_of_symbol(take_to(rest_.find_first_of(".*/() ^+-0123456789")));
        const std::optional<BaseUnit> inner = quotient();
        return take(")") ? inner : std::nullopt;
    }

    std::optional<BaseUnit> quotient() {
        constexpr int most_exponent = 99;
        BaseUnit unit;
        for (int sign = 1; !rest_.empty() && rest_.front() != ')';) {
            if (take(".* ")) continue;
            if (take("/")) {
                sign = -1;
                continue;
            }
            const std::optional<BaseUnit> next = factor();
            take("^");
            const std::string_view digits = take_to(rest_.find_first_not_of("+-0123456789"));
            const std::optional<std::int8_t> written = digits.empty() ? 1 : parse_number<std::int8_t>(digits);
            if (!next || !written) return std::nullopt;
            const int power = sign * *written;
            for (std::size_t i = 0; i < unit.exponents.size(); ++i)
                unit.exponents[i] += power * next->exponents[i];
            unit.radians += power * next->radians;
            unit.cycles += power * next->cycles;
            unit.to_si.factor *= std::pow(next->to_si.factor, power);
            const auto is_absurd = [](int exponent) { return std::abs(exponent) > most_exponent; };
            if (std::ranges::any_of(unit.exponents, is_absurd) || is_absurd(unit.radians) ||
                is_absurd(unit.cycles))
                return std::nullopt;
        }
        return unit;
    }

    std::string_view rest_;
};

std::optional<BaseUnit> unit_of_name(std::string_view name) {
    if (name.starts_with('[') && name.ends_with(']')) name = name.substr(1, name.size() - 2);
    if (const std::optional<BaseUnit> symbol = unit_of_symbol(name)) return symbol;
    // Exporters write "1" for a unit that they do not know.
    if (trimmed(name).empty() || name == "1" || name.size() > 100) return std::nullopt;
    std::optional<BaseUnit> unit = UnitName(name).read();
    // Engineers give the speed of a shaft in this.
    if (name == "1/min" || name == "min-1") unit->cycles = 1;
    return unit;
}

/// Tools define the hertz as 1/s or as 2 pi rad/s, and leave the radian out of rpm or not. Its name tells
/// which a unit counts.
BaseUnit with_turns_of(const BaseUnit& named, BaseUnit defined) {
    constexpr double as_written = 1e-4;
    const int turns = named.radians + named.cycles;
    if (turns == 0 || named.exponents != defined.exponents) return defined;
    const double in_the_other = named.to_si.factor * std::pow(full_turn, named.cycles - named.radians);
    if (is_about(defined.to_si.factor, in_the_other, as_written)) return named;
    if (is_about(defined.to_si.factor, named.to_si.factor, as_written)) {
        defined.radians = named.radians;
        defined.cycles = named.cycles;
    }
    return defined;
}

}  // namespace

Units::Units(const Element& list) {
    for (const Element& unit : list.children("Unit")) {
        const Element base = unit.child("BaseUnit");
        if (!base) continue;
        BaseUnit defined;
        std::size_t next = 0;
        for (const char* symbol : {"kg", "m", "s", "A", "K", "mol", "cd"})
            defined.exponents[next++] = base.number<int>(symbol, 0);
        defined.to_si = {base.number("factor", 1.0), base.number("offset", 0.0)};
        defined.radians = parse_number<std::int16_t>(base.find("rad").value_or("")).value_or(0);
        if (!std::isnormal(defined.to_si.factor) || !std::isfinite(defined.to_si.offset)) continue;
        const std::optional<BaseUnit> named = unit_of_name(unit.get("name"));
        // SSP demands the element, so tools write an empty one for a unit that they cannot define.
        const bool is_blank = defined.exponents == BaseUnit{}.exponents && defined.to_si == Affine{};
        if (is_blank && named && named->exponents != defined.exponents) continue;
        defined_[unit.get("name")] = named ? with_turns_of(*named, defined) : defined;
    }
}

Unit Units::operator[](const std::string& name) const {
    const auto found = defined_.find(name);
    return {name, found != defined_.end() ? found->second : unit_of_name(name), false,
            found != defined_.end()};
}

std::optional<Affine> conversion(const Unit& from, const Unit& to) {
    if (from.name == to.name && !(from.is_defined && to.is_defined)) return Affine{};
    const BaseUnit& out = *from.base;
    const BaseUnit& in = *to.base;
    if (out.exponents != in.exponents) return std::nullopt;
    Affine map{out.to_si.factor / in.to_si.factor,
               from.relative || to.relative ? 0 : (out.to_si.offset - in.to_si.offset) / in.to_si.factor};
    if (out.radians + out.cycles == in.radians + in.cycles)
        map.factor *= std::pow(full_turn, out.cycles - in.cycles);
    return is_about(map.factor, 1, 1e-9) && std::abs(map.offset) < 1e-9 ? Affine{} : map;
}

bool agree_but_for_turns(Unit from, const Unit& to) {
    from.base->radians = to.base->radians;
    from.base->cycles = to.base->cycles;
    return conversion(from, to) == Affine{};
}

}  // namespace muwarp::cosim
