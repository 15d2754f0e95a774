#include "system/osp_ecco.hpp"

#include <cmath>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

EccoSettings read_ecco(const Element& configuration) {
    const auto setting = [&](std::string_view name) {
        const Element element = configuration.child(name);
        if (!element) configuration.where().refuse("<EccoConfiguration> lacks <{}>", name);
        return element;
    };
    const auto number = [&](std::string_view name) {
        const Element element = setting(name);
        const std::optional<double> value = parse_number<double>(element.text());
        if (!value || !std::isfinite(*value))
            element.where().refuse("<{}> is '{}', which is not a number", name, element.text());
        return *value;
    };
    const auto time = [&](std::string_view name) {
        return parse_time(setting(name).text(), setting(name).where());
    };
    const EccoSettings ecco{number("SafetyFactor"),      time("StepSize"),
                            time("MinimumStepSize"),     time("MaximumStepSize"),
                            number("MinimumChangeRate"), number("MaximumChangeRate"),
                            number("ProportionalGain"),  number("IntegralGain"),
                            number("RelativeTolerance"), number("AbsoluteTolerance")};
    const Where where = configuration.where();
    if (ecco.least_step <= Time{} || ecco.step < ecco.least_step || ecco.most_step < ecco.step)
        where.refuse("ecco needs 0 < MinimumStepSize <= StepSize <= MaximumStepSize");
    if (ecco.least_change < 0 || ecco.most_change <= 0 || ecco.most_change < ecco.least_change)
        where.refuse("ecco needs 0 <= MinimumChangeRate <= MaximumChangeRate, and the latter above 0");
    if (ecco.safety_factor <= 0 || ecco.relative_tolerance < 0 || ecco.absolute_tolerance < 0)
        where.refuse("ecco needs a SafetyFactor above 0, and tolerances that are not negative");
    return ecco;
}

}  // namespace

// The settings of an algorithm that is not chosen have no effect.
std::optional<EccoSettings> read_algorithm(const Element& root) {
    const Element algorithm = root.child("Algorithm");
    const std::string name = lower_case(algorithm.text());
    if (name.empty() || name == "fixedstep") return std::nullopt;
    if (name != "ecco")
        algorithm.where().refuse("the algorithm '{}' is not supported, only fixedStep and ecco",
                                 algorithm.text());
    if (!root.child("EccoConfiguration")) algorithm.where().refuse("ecco needs an <EccoConfiguration>");
    return read_ecco(root.child("EccoConfiguration"));
}

void PowerBonds::add(const std::string& name, Port one, Port other, const Where& where) {
    named_.try_emplace(name, Named{where}).first->second.connections.emplace_back(one, other);
}

std::vector<PowerBond> PowerBonds::finish(const System& system) const {
    std::vector<PowerBond> bonds;
    for (auto [name, named] : named_) {
        if (named.connections.size() != 2)
            named.where.refuse("the power bond '{}' has {} connections, but needs 2", name,
                               named.connections.size());
        for (auto& [source, target] : named.connections) {
            if (!system.is_source(source)) std::swap(source, target);
            if (!is_real(system.variable(source).type) || !system.variable(source).dimensions.empty())
                named.where.refuse("the power bond '{}' holds '{}', which is not one real", name,
                                   system.name_of(source));
        }
        const auto [there, back] = std::pair(named.connections[0], named.connections[1]);
        if (there.first.instance != back.second.instance || there.second.instance != back.first.instance)
            named.where.refuse("the power bond '{}' must lead from one instance to another, and back", name);
        bonds.push_back({name, {there.second, back.first}, {back.second, there.first}});
    }
    return bonds;
}

}  // namespace muwarp::cosim
