#include "system/system.hpp"

#include <algorithm>
#include <utility>

#include "description/value_text.hpp"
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
    const std::optional<Port> settable = settable_as(port);
    if (!settable)
        value.where.refuse("'{}' is a {} that cannot be given a start value", name_of(port),
                           role_of(variable(port)));
    force_start(*settable, as_alias(std::move(value), variable(port), variable(*settable)));
}

void System::force_start(Port port, Literal value) {
    std::map<VariableId, Literal>& starts = components_[port.instance].starts;
    starts.erase(
        std::exchange(started_as_.try_emplace(storage_of(port), port.variable).first->second, port.variable));
    starts[port.variable] = std::move(value);
}

std::optional<Literal> System::start_of(Port port) const {
    const auto found = started_as_.find(storage_of(port));
    if (found == started_as_.end()) return std::nullopt;
    return as_alias(components_[port.instance].starts.at(found->second),
                    variable({port.instance, found->second}), variable(port));
}

Port System::storage_of(Port port) const {
    return {port.instance, description(port.instance).base_of(port.variable)};
}

std::vector<Port> System::aliases(Port port) const {
    const Port base = storage_of(port);
    std::vector<Port> found;
    for (Port each = base; each.variable < description(port.instance).variables.size(); ++each.variable) {
        if (storage_of(each) == base) found.push_back(each);
    }
    return found;
}

std::optional<Port> System::settable_as(Port port) const {
    if (variable(port).settable) return port;
    for (const Port alias : aliases(port)) {
        if (variable(alias).settable) return alias;
    }
    return std::nullopt;
}

Port System::driven_as(Port port) const {
    if (const auto found = drive_of_.find(storage_of(port)); found != drive_of_.end())
        return drives_[found->second].target;
    for (const Port alias : aliases(port)) {
        if (is_target(alias)) return alias;
    }
    return port;
}

bool System::is_target(Port port) const {
    return variable(port).causality == Causality::input || variable(port).causality == Causality::parameter;
}

// FMI 3 calls a timed clock an input, though its ticks may trigger those of other FMUs.
bool System::is_source(Port port) const {
    const Variable& own = variable(port);
    return own.causality == Causality::output || own.causality == Causality::calculated_parameter ||
           (own.type == Type::clock && own.clock_kind != ClockKind::triggered);
}

void System::check_term(const Drive& drive, Port source) const {
    const Variable& from = variable(source);
    const Variable& to = variable(drive.target);
    if ((from.causality == Causality::input && !is_source(source)) ||
        !description(source.instance).can_be_read(source.variable))
        drive.where.refuse("'{}' is a {}, so it cannot feed '{}'; a source must be an output",
                           name_of(source), role_of(from), name_of(drive.target));
    const bool is_mapped = !drive.conversion.mappings.empty() && is_integer(from.type) && is_integer(to.type);
    if (drive.kind == Drive::Kind::sum ? !is_real(from.type) : !can_feed(from.type, to.type) && !is_mapped) {
        drive.where.refuse("type mismatch: '{}' is {}, but '{}' is {}", name_of(source),
                           cosim::name_of(from.type), name_of(drive.target), cosim::name_of(to.type));
    }
}

// A local variable may be another name for an input.
void System::retarget(Drive& drive) const {
    if (variable(drive.target).causality != Causality::local || drive.kind == Drive::Kind::model) return;
    const Port input = driven_as(drive.target);
    if (variable(input).negated != variable(drive.target).negated) {
        if (!is_real(variable(input).type)) return;
        if (drive.kind == Drive::Kind::wire) drive.kind = Drive::Kind::sum;
        if (drive.kind == Drive::Kind::table) drive.conversion.linear = drive.conversion.linear.then({-1});
        for (Term& term : drive.terms) term.factor = -term.factor;
        drive.offset = -drive.offset;
    }
    drive.target = input;
}

void System::check_target(const Drive& drive) const {
    const Variable& target = variable(drive.target);
    const std::string name = name_of(drive.target);
    const bool is_parameter = target.causality == Causality::parameter;
    if (!is_target(drive.target)) drive.where.refuse("'{}' is a {}, not an input", name, role_of(target));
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
}

void System::check_open(Port target, const Where& where) const {
    check_target({Drive::Kind::model, target, where});
    if (variable(target).type == Type::clock)
        where.refuse("'{}' is a clock; give its ticks as an input signal", name_of(target));
    const auto found = drive_of_.find(storage_of(target));
    if (found != drive_of_.end() && drives_[found->second].kind != Drive::Kind::model)
        where.refuse("the input '{}' has a source already, at {}", name_of(target),
                     drives_[found->second].where.text());
}

void System::add(Drive drive) {
    retarget(drive);
    check_target(drive);
    const std::string name = name_of(drive.target);
    for (const Term& term : drive.terms) check_term(drive, term.source);
    const auto [earlier, is_new] = drive_of_.emplace(storage_of(drive.target), drives_.size());
    if (is_new) {
        drives_.push_back(std::move(drive));
        return;
    }
    const Drive& other = drives_[earlier->second];
    const auto is_plain = [](const Drive& each) {
        return each.kind == Drive::Kind::wire && each.conversion.is_identity();
    };
    const auto flips = [this](const Drive& each) {
        return variable(each.terms[0].source).negated != variable(each.target).negated;
    };
    if (!is_plain(drive) || !is_plain(other) ||
        storage_of(drive.terms[0].source) != storage_of(other.terms[0].source) ||
        flips(drive) != flips(other))
        drive.where.refuse("the input '{}' has two sources; the other is at {}", name, other.where.text());
    warnings.push_back(
        drive.where.say("the connection to '{}' repeats that at {}", name, other.where.text()));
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
    if (map == Affine{}) return;
    const std::string advice =
        map ? fmt::format(
                  "; connect them through a LinearTransformation with factor {:.15g} and offset {:.15g}",
                  map->factor, map->offset)
            : "";
    const bool is_certain = (!is_osp || (from.is_defined && to.is_defined)) && !agree_but_for_turns(from, to);
    if (is_certain) where.refuse("unit mismatch: {}{}", both, advice);
    warnings.push_back(where.say("unit mismatch, which is not converted: {}{}", both, advice));
}

void System::note_unused(const std::function<std::string()>& say) {
    unused_.push_back(unused_.size() < most_warnings ? say() : std::string());
}

void System::print_warnings() const {
    constexpr std::size_t most = most_warnings;
    for (const std::vector<std::string>* list : {&unused_, &warnings}) {
        for (std::size_t i = 0; i < std::min(list->size(), most); ++i)
            fmt::print(stderr, "warning: {}\n", (*list)[i]);
        if (list->size() > most) fmt::print(stderr, "warning: and {} more\n", list->size() - most);
    }
}

void System::delay(Port target, const Where& where) {
    const auto found = drive_of_.find(storage_of(target));
    if (found == drive_of_.end() || drives_[found->second].terms.empty())
        where.refuse("'{}' is not the input of a connection", name_of(target));
    drives_[found->second].delayed = true;
}

void System::isolate(std::string_view pattern, const Where& where) {
    bool any = false;
    for (Component& component : components_) {
        if (component.name == pattern || matches(pattern, component.name)) any = component.isolated = true;
    }
    if (!any) where.refuse("no instance matches '{}'{}", pattern, suggestion(pattern, by_name_));
}

void System::check_starts() {
    for (const Component& component : components_) {
        for (const auto& entry : component.starts) {
            const Literal& value = entry.second;
            faults.gather([&] {
                parse_values(value.elements, component.package->description().variables[entry.first],
                             static_cast<std::uint32_t>(value.elements.size()), value.where);
            });
        }
    }
}

void System::raise_faults() {
    if (faults.empty()) return;
    check_starts();
    faults.raise();
}

void check_kind(std::string_view element, const Variable& variable, const Where& where) {
    const bool is_whole = element.starts_with("Int") || element.starts_with("UInt");
    const bool is_number = is_whole || element == "Real" || element.starts_with("Float");
    const bool is_counted = is_integer(variable.type) || variable.type == Type::enumeration;
    const bool fits = element == name_of(variable.type) ||
                      (is_number && (is_real(variable.type) || is_counted)) ||
                      (element == "Enumeration" && is_counted);
    if (!fits)
        where.refuse("type mismatch: <{}> is given for '{}', which is {}", element, variable.name,
                     name_of(variable.type));
}

}  // namespace muwarp::cosim
