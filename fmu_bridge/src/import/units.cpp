#include "import/units.hpp"

#include <cmath>
#include <numbers>
#include <string_view>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

std::optional<BaseUnit> unit_of_symbol(std::string_view symbol) {
    constexpr double pi = std::numbers::pi;
    static const std::map<std::string_view, BaseUnit> prefixable{
        {"g", {{1}, {1e-3}}},          {"m", {{0, 1}, {}}},
        {"s", {{0, 0, 1}, {}}},        {"A", {{0, 0, 0, 1}, {}}},
        {"K", {{0, 0, 0, 0, 1}, {}}},  {"mol", {{0, 0, 0, 0, 0, 1}, {}}},
        {"N", {{1, 1, -2}, {}}},       {"Pa", {{1, -1, -2}, {}}},
        {"bar", {{1, -1, -2}, {1e5}}}, {"J", {{1, 2, -2}, {}}},
        {"W", {{1, 2, -3}, {}}},       {"V", {{1, 2, -3, -1}, {}}},
        {"Hz", {{0, 0, -1}, {}}},      {"rad", {{}, {}}}};
    static const std::map<std::string_view, BaseUnit> plain{{"min", {{0, 0, 1}, {60}}},
                                                            {"h", {{0, 0, 1}, {3600}}},
                                                            {"deg", {{}, {pi / 180}}},
                                                            {"rpm", {{0, 0, -1}, {pi / 30}}},
                                                            {"degC", {{0, 0, 0, 0, 1}, {1, 273.15}}}};
    static const std::map<char, double> prefixes{{'G', 1e9},  {'M', 1e6},  {'k', 1e3}, {'c', 1e-2},
                                                 {'m', 1e-3}, {'u', 1e-6}, {'n', 1e-9}};
    if (plain.contains(symbol)) return plain.at(symbol);
    if (prefixable.contains(symbol)) return prefixable.at(symbol);
    if (symbol.empty() || !prefixes.contains(symbol[0]) || !prefixable.contains(symbol.substr(1)))
        return std::nullopt;
    BaseUnit unit = prefixable.at(symbol.substr(1));
    unit.to_si.factor *= prefixes.at(symbol[0]);
    return unit;
}

/// Multiplies `unit` by a product such as "kg.m2", or divides it if `sign` is -1.
bool multiply_unit(BaseUnit& unit, std::string_view product, int sign) {
    for (const std::string_view factor : split_words(product, ".*() ")) {
        const std::size_t end = std::min(factor.find_first_of("^-0123456789"), factor.size());
        const std::string_view power = factor.substr(end + (factor.substr(end).starts_with('^') ? 1 : 0));
        const std::optional<BaseUnit> symbol =
            factor == "1" ? BaseUnit{} : unit_of_symbol(factor.substr(0, end));
        const std::optional<int> exponent = power.empty() ? 1 : parse_number<int>(power);
        if (!symbol || !exponent || *exponent < -9 || *exponent > 9) return false;
        for (std::size_t i = 0; i < unit.exponents.size(); ++i)
            unit.exponents[i] += sign * *exponent * symbol->exponents[i];
        unit.to_si.factor *= std::pow(symbol->to_si.factor, sign * *exponent);
    }
    return true;
}

std::optional<BaseUnit> unit_of_name(std::string_view name) {
    if (const std::optional<BaseUnit> symbol = unit_of_symbol(name)) return symbol;
    // Exporters write "1" for a unit that they do not know.
    if (trimmed(name).empty() || name == "1" || name.size() > 100) return std::nullopt;
    BaseUnit unit;
    int sign = 1;
    for (const std::string_view product : split_words(name, "/")) {
        if (!multiply_unit(unit, product, std::exchange(sign, -1))) return std::nullopt;
    }
    return unit;
}

}  // namespace

Units::Units(const Element& list) {
    for (const Element& unit : list.children("Unit")) {
        const Element base = unit.child("BaseUnit");
        if (!base) continue;
        BaseUnit& defined = defined_[unit.get("name")];
        std::size_t next = 0;
        for (const char* symbol : {"kg", "m", "s", "A", "K", "mol", "cd"})
            defined.exponents[next++] = base.number<int>(symbol, 0);
        defined.to_si = {base.number("factor", 1.0), base.number("offset", 0.0)};
        if (!std::isnormal(defined.to_si.factor) || !std::isfinite(defined.to_si.offset))
            defined_.erase(unit.get("name"));
    }
}

Unit Units::operator[](const std::string& name) const {
    const auto found = defined_.find(name);
    return {name, found != defined_.end() ? found->second : unit_of_name(name)};
}

std::optional<Affine> conversion(const Unit& from, const Unit& to) {
    if (from.base->exponents != to.base->exponents) return std::nullopt;
    const Affine out = from.base->to_si;
    const Affine in = to.base->to_si;
    const Affine map{out.factor / in.factor,
                     from.relative || to.relative ? 0 : (out.offset - in.offset) / in.factor};
    return std::abs(map.factor - 1) < 1e-9 && std::abs(map.offset) < 1e-9 ? Affine{} : map;
}

}  // namespace muwarp::cosim
