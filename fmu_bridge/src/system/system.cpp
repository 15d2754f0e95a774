#include "system/system.hpp"

#include <algorithm>
#include <utility>

#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

std::string role_of(const Variable& variable) {
    return fmt::format("{} {}", name_of(variable.variability), name_of(variable.causality));
}

}  // namespace

InstanceId System::add(Component component) {
    const auto id = static_cast<InstanceId>(components_.size());
    if (id >= most_instances) component.where.refuse("a system has a limit of {} instances", most_instances);
    if (component.name.empty()) component.where.refuse("an instance has no name");
    if (!by_name_.emplace(component.name, id).second)
        component.where.refuse("two instances are named '{}'", component.name);
    if (component.step && *component.step <= Time{})
        component.where.refuse("the step of '{}' must be more than 0", component.name);
    components_.push_back(std::move(component));
    return id;
}

void System::set_start(Port port, Literal value) {
    if (!variable(port).settable)
        value.where.refuse("'{}' is a {} that cannot be given a start value", name_of(port),
                           role_of(variable(port)));
    std::map<VariableId, Literal>& starts = components_[port.instance].starts;
    starts.erase(
        std::exchange(started_as_.try_emplace(storage_of(port), port.variable).first->second, port.variable));
    starts[port.variable] = std::move(value);
}

System::Storage System::storage_of(Port port) const {
    return {port.instance, variable(port).type, variable(port).reference};
}

bool System::is_source(Port port) const {
    return variable(port).causality == Causality::output ||
           variable(port).causality == Causality::calculated_parameter;
}

void System::check_term(const Drive& drive, Port source) const {
    const Variable& from = variable(source);
    const Variable& to = variable(drive.target);
    if (from.causality == Causality::input || !description(source.instance).can_be_read(source.variable))
        drive.where.refuse("'{}' is a {}, so it cannot feed '{}'; a source must be an output",
                           name_of(source), role_of(from), name_of(drive.target));
    if (drive.kind == Drive::Kind::sum ? !is_real(from.type) : from.type != to.type) {
        drive.where.refuse("type mismatch: '{}' is {}, but '{}' is {}", name_of(source),
                           cosim::name_of(from.type), name_of(drive.target), cosim::name_of(to.type));
    }
}

void System::add(Drive drive) {
    const Variable& target = variable(drive.target);
    const std::string name = name_of(drive.target);
    const bool is_parameter = target.causality == Causality::parameter;
    if (target.causality != Causality::input && !is_parameter)
        drive.where.refuse("'{}' is a {}, not an input", name, role_of(target));
    const bool is_constant = std::ranges::all_of(drive.terms, [this](const Term& term) {
        return variable(term.source).variability <= Variability::fixed;
    });
    if (is_parameter && target.variability != Variability::tunable &&
        (!is_constant || drive.kind > Drive::Kind::sum))
        drive.where.refuse(
            "'{}' is a fixed parameter, which cannot change during a run; give it a start value", name);
    if (target.type == Type::clock &&
        (target.clock_kind != ClockKind::triggered || !description(drive.target.instance).event_mode))
        drive.where.refuse("the clock '{}' cannot be triggered: it is timed, or its FMU has no event mode",
                           name);
    if (drive.kind == Drive::Kind::sum && !is_real(target.type))
        drive.where.refuse("type mismatch: a function or transformation gives reals, but '{}' is {}", name,
                           cosim::name_of(target.type));
    for (const Term& term : drive.terms) check_term(drive, term.source);
    const auto [earlier, is_new] = drive_of_.emplace(storage_of(drive.target), drives_.size());
    if (!is_new)
        drive.where.refuse("the input '{}' has two sources; the other is at {}", name,
                           drives_[earlier->second].where.text());
    drives_.push_back(std::move(drive));
}

void System::connect(Port one, Port other, const Where& where) {
    if (is_source(one) == is_source(other)) {
        where.refuse("a connection needs one output and one input, but '{}' is a {} and '{}' is a {}",
                     name_of(one), role_of(variable(one)), name_of(other), role_of(variable(other)));
    }
    if (is_source(other)) std::swap(one, other);
    add(Drive{Drive::Kind::wire, other, where, {{one}}});
    check_units(one, other, where);
}

void System::check_units(Port source, Port target, const Where& where) {
    const Unit& from = variable(source).unit;
    const Unit& to = variable(target).unit;
    if (from.name.empty() || to.name.empty()) return;
    const std::string both =
        fmt::format("'{}' is in {}, but '{}' is in {}", name_of(source), from.name, name_of(target), to.name);
    if (!from.base || !to.base) {
        if (from.name != to.name) warnings.push_back(where.say("{}", both));
        return;
    }
    const std::optional<Affine> map = conversion(from, to);
    if (!map) where.refuse("unit mismatch: {}", both);
    if (*map != Affine{}) {
        where.refuse(
            "unit mismatch: {}; connect them through a LinearTransformation with factor {:.15g} and offset "
            "{:.15g}",
            both, map->factor, map->offset);
    }
}

void System::print_warnings() const {
    constexpr std::size_t most = most_warnings;
    for (std::size_t i = 0; i < std::min(warnings.size(), most); ++i)
        fmt::print(stderr, "warning: {}\n", warnings[i]);
    if (warnings.size() > most) fmt::print(stderr, "warning: and {} more\n", warnings.size() - most);
}

void System::delay(Port target, const Where& where) {
    const auto found = drive_of_.find(storage_of(target));
    if (found == drive_of_.end() || drives_[found->second].terms.empty())
        where.refuse("'{}' is not the input of a connection", name_of(target));
    drives_[found->second].delayed = true;
}

void System::check_readable(Port port, const Where& where) const {
    if (!description(port.instance).can_be_read(port.variable))
        where.refuse("'{}' is a clock of an FMU that has no event mode", name_of(port));
}

std::size_t System::watch(Watch watch, const Where& where) {
    check_readable(watch.port, where);
    watches_.push_back(watch);
    return watches_.size() - 1;
}

void System::record(Port port, const Where& where) {
    check_readable(port, where);
    if (!recorded) recorded.emplace();
    recorded->insert(port);
}

bool System::record_all(InstanceId id, std::string_view pattern) {
    bool any = false;
    for (VariableId each = 0; each < description(id).variables.size(); ++each) {
        if (variable({id, each}).causality == Causality::independent || !description(id).can_be_read(each) ||
            !matches(pattern, name_of({id, each})))
            continue;
        record({id, each}, {});
        any = true;
    }
    return any;
}

void System::record(std::string_view pattern, const Where& where) {
    if (find(pattern) || pattern.find_first_of("*?") == std::string_view::npos) {
        record(port(pattern, where), where);
        return;
    }
    bool any = false;
    for (InstanceId id = 0; id < components_.size(); ++id) any |= record_all(id, pattern);
    if (!any) where.refuse("no variable matches '{}'; --describe lists them", pattern);
}

std::string System::name_of(Port port) const {
    return single ? variable(port).name : components_[port.instance].name + '.' + variable(port).name;
}

std::optional<Port> System::find(std::string_view name) const {
    const auto within = [this](InstanceId id, std::string_view rest) {
        const auto found = description(id).by_name.find(rest);
        return found == description(id).by_name.end() ? std::nullopt : std::optional(Port{id, found->second});
    };
    std::optional<Port> found = single ? within(0, name) : std::nullopt;
    for (std::size_t dot = name.find('.'); !found && dot != std::string_view::npos;
         dot = name.find('.', dot + 1)) {
        if (const auto owner = by_name_.find(name.substr(0, dot)); owner != by_name_.end())
            found = within(owner->second, name.substr(dot + 1));
    }
    return found;
}

InstanceId System::instance(std::string_view name, const Where& where) const {
    if (const auto found = by_name_.find(name); found != by_name_.end()) return found->second;
    where.refuse("there is no instance '{}'{}", name, suggestion(name, by_name_));
}

Port System::port(InstanceId id, std::string_view name, const Where& where) const {
    const auto& variables = description(id).by_name;
    if (const auto found = variables.find(name); found != variables.end()) return {id, found->second};
    where.refuse("the instance '{}' has no variable '{}'{}", components_[id].name, name,
                 suggestion(name, variables));
}

Port System::port(std::string_view name, const Where& where) const {
    if (const std::optional<Port> found = find(name)) return *found;
    where.refuse("{}", unknown(name));
}

std::string System::unknown(std::string_view name) const {
    std::vector<std::string> names;
    for (InstanceId id = 0; id < components_.size(); ++id) {
        for (VariableId each = 0; each < description(id).variables.size(); ++each)
            names.push_back(name_of({id, each}));
    }
    return fmt::format("there is no variable '{}'{}", name, suggestion(name, names));
}

void check_kind(std::string_view element, const Variable& variable, const Where& where) {
    const bool is_whole = element == "Integer" || element.starts_with("Int") || element.starts_with("UInt");
    const bool fits = element == name_of(variable.type) ||
                      ((element == "Real" || element.starts_with("Float")) && is_real(variable.type)) ||
                      (is_whole && (is_integer(variable.type) || variable.type == Type::enumeration));
    if (!fits)
        where.refuse("type mismatch: <{}> is given for '{}', which is {}", element, variable.name,
                     name_of(variable.type));
}

}  // namespace muwarp::cosim
