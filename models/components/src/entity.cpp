#include <algorithm>
#include <stdexcept>

#include <fmt/core.h>

#include "muwarp/component.hpp"
#include "wiring.hpp"

namespace muwarp::detail::parts {
namespace {

template <class T>
void write_list(Writer& archive, const std::vector<T>& list) {
    const std::uint64_t size = list.size();
    archive << size;
    if (size > 0) archive.save_binary(list.data(), size * sizeof(T));
}

template <class T>
void read_list(Reader& archive, std::vector<T>& list) {
    std::uint64_t size = 0;
    archive >> size;
    for (; size > 0; --size) archive.load_binary(&list.emplace_back(), sizeof(T));
}

}  // namespace

bool Core::operator==(const Core& other) const {
    return group == other.group && removed == other.removed &&
           (family && other.family ? *family == *other.family : family == other.family);
}

void Core::transfer(Writer& archive) const {
    const bool has_family = family != nullptr;
    archive << group << removed << has_family;
    if (!has_family) return;
    archive << family->parent.process << family->parent.group;
    write_list(archive, family->children);
    write_list(archive, family->wires);
    write_list(archive, family->couplings);
}

void Core::transfer(Reader& archive) {
    bool has_family = false;
    archive >> group >> removed >> has_family;
    family = has_family ? std::make_unique<Family>() : nullptr;
    if (!has_family) return;
    archive >> family->parent.process >> family->parent.group;
    read_list(archive, family->children);
    read_list(archive, family->wires);
    read_list(archive, family->couplings);
}

Tally tally_of(const Plan& plan, const Core& core, const void* component) {
    Tally tally{core.group, core.removed ? 0U : 1U, {}};
    for (const Statistic& statistic : plan.groups.at(core.group).type->statistics)
        tally.values.push_back(statistic.measure(component));
    return tally;
}

void add_to(std::vector<Tally>& by_group, const Tally& tally) {
    by_group.resize(std::max<std::size_t>(by_group.size(), tally.group + 1));
    Tally& total = by_group[tally.group];
    total.group = tally.group;
    total.living += tally.living;
    total.values.resize(std::max(total.values.size(), tally.values.size()));
    for (std::size_t i = 0; i < tally.values.size(); ++i) total.values[i] += tally.values[i];
}

}  // namespace muwarp::detail::parts

namespace muwarp::components {
namespace {

namespace parts = detail::parts;
using Verb = parts::Control::Verb;

// A birth has the first priority too, and comes first because it is sent first.
constexpr Priority control_priority = INT8_MIN;
constexpr Priority start_priority = INT8_MIN + 1;

std::uint32_t port_named(const parts::GroupPlan& group, const std::vector<parts::Port>& ports,
                         std::string_view kind, std::string_view name) {
    const auto found = std::ranges::find(ports, name, &parts::Port::name);
    if (found != ports.end()) return static_cast<std::uint32_t>(found - ports.begin());
    throw std::invalid_argument(fmt::format("the component '{}' has no {} '{}'{}", group.type->name, kind,
                                            name, cosim::suggestion(name, ports)));
}

}  // namespace

EntityId Entity::sender() const {
    const ProcessId process = context_.sender();
    if (process == context_.self()) return id();
    if (process >= plan().ledger && process < context_.process_count()) return {};
    if (process == no_process) return {};
    if (arrival_.type == nullptr) return {process, arrival_.sender_group};
    const auto& groups = plan().groups;
    const auto group = std::ranges::partition_point(groups, [&](const parts::GroupPlan& each) {
        return each.members.first + each.members.count <= process;
    });
    return group == groups.end() ? EntityId{}
                                 : EntityId{process, static_cast<std::uint64_t>(group - groups.begin())};
}

std::string_view Entity::input() const {
    const auto& inputs = own().inputs;
    if (arrival_.input != parts::no_port) return inputs[arrival_.input].name;
    if (arrival_.type == nullptr || context_.sender() == context_.self()) return {};
    const std::uint32_t first = parts::first_port_of(*arrival_.type, inputs);
    return first == parts::no_port ? std::string_view() : inputs[first].name;
}

std::uint32_t Entity::output_for(std::string_view name, const detail::ValueType& type) const {
    const std::uint32_t output = port_named(own(), own().outputs, "output", name);
    const detail::ValueType& carried = *own().outputs[output].types.front();
    if (carried.index == type.index) return output;
    throw std::invalid_argument(
        fmt::format("the output '{}' carries {}, not {}", name, carried.name(), type.name()));
}

void Entity::throw_no_output(const detail::ValueType& type) const {
    throw std::invalid_argument(
        fmt::format("the component '{}' has no output that carries {}", own().type->name, type.name()));
}

void Entity::throw_no_entity() {
    throw std::invalid_argument("an id that names no entity");
}

const parts::GroupPlan& Entity::creatable(const Group& group, const std::type_info* type) const {
    const std::uint64_t number = parts::GroupAccess::number(group);
    if (number >= plan().groups.size() || !plan().groups[number].creatable)
        throw std::invalid_argument("entities can be created only in a group from Description::creates");
    const parts::GroupPlan& found = plan().groups[number];
    if (type == nullptr || *type == *found.type->info) return found;
    throw std::invalid_argument(fmt::format("'{}' is of the component '{}', which '{}' does not expect",
                                            found.name, found.type->name, name()));
}

EntityId Entity::spawn(const Group& group, const void* component, bool as_child) {
    const parts::GroupPlan& kind = creatable(group, nullptr);
    const std::uint64_t number = parts::GroupAccess::number(group);
    parts::Core core(static_cast<std::uint32_t>(number));
    if (as_child) {
        core.family = std::make_unique<parts::Family>();
        core.family->parent = id();
    }
    const void* const state = component != nullptr ? component : kind.prototype.get();
    const EntityId created{kind.type->spawn(context_, lookahead(), state, std::move(core)), number};
    context_.send(created.process, lookahead(), Control{Verb::start, {id(), 0, {}}}, start_priority);
    if (as_child) change_family().children.push_back(created);
    return created;
}

parts::Family& Entity::change_family() {
    if (!context_.save(core_).family) core_.family = std::make_unique<parts::Family>();
    return *core_.family;
}

std::span<const EntityId> Entity::children() const {
    return core_.family ? std::span<const EntityId>(core_.family->children) : std::span<const EntityId>();
}

parts::Coupling Entity::coupling_of(EntityId from, std::string_view output, EntityId to,
                                    std::string_view input) const {
    if (std::max(from.group, to.group) >= plan().groups.size()) throw_no_entity();
    const parts::GroupPlan& source = plan().groups[from.group];
    const parts::GroupPlan& target = plan().groups[to.group];
    const std::uint32_t out = port_named(source, source.outputs, "output", output);
    const std::uint32_t in = port_named(target, target.inputs, "input", input);
    const std::optional<Route> route = parts::route_between(source.outputs[out], target.inputs, in);
    if (!route) throw std::invalid_argument(parts::mismatch(source, out, target, in));
    return {from, {to, out, *route}};
}

bool Entity::connect(EntityId from, std::string_view output, EntityId to, std::string_view input) {
    for (const EntityId end : {from, to}) {
        if (end != id() && std::ranges::find(children(), end) == children().end())
            throw std::invalid_argument("an entity can connect only itself and its children");
    }
    const Coupling coupling = coupling_of(from, output, to, input);
    if (plan().groups[from.group].excluded[to.group]) return false;
    auto& couplings = change_family().couplings;
    if (std::ranges::find(couplings, coupling) != couplings.end()) return false;
    couplings.push_back(coupling);
    command(from, {Verb::connect, coupling.wire});
    return true;
}

bool Entity::disconnect(EntityId from, std::string_view output, EntityId to, std::string_view input) {
    const Coupling coupling = coupling_of(from, output, to, input);
    if (!core_.family || std::erase(change_family().couplings, coupling) == 0) return false;
    command(from, {Verb::disconnect, coupling.wire});
    return true;
}

void Entity::command(EntityId entity, const Control& control) {
    if (entity != id()) {
        context_.send(entity.process, lookahead(), control, control_priority);
    } else if (control.verb == Verb::connect) {
        change_family().wires.push_back(control.wire);
    } else if (control.verb == Verb::disconnect) {
        std::erase(change_family().wires, control.wire);
    } else if (!core_.removed) {
        // The handler may yet change the statistics, so the rest waits for its return.
        context_.save(core_).removed = true;
        context_.send(context_.self(), {}, Control{Verb::depart}, control_priority);
    }
}

void Entity::remove(EntityId entity) {
    if (entity.process == no_process) throw_no_entity();
    command(entity, {Verb::remove});
    forget_child(entity);
}

void Entity::forget_child(EntityId child) {
    if (std::ranges::find(children(), child) == children().end()) return;
    parts::Family& family = change_family();
    std::erase(family.children, child);
    for (const Coupling& coupling : family.couplings) {
        if (coupling.wire.to == child && coupling.from != child)
            command(coupling.from, {Verb::disconnect, coupling.wire});
    }
    std::erase_if(change_family().couplings, [&](const Coupling& coupling) {
        return coupling.from == child || coupling.wire.to == child;
    });
}

void Entity::subscribe() {
    if (parent().process != no_process) return;
    for (std::size_t input = 0; input < own().inputs.size(); ++input) {
        if (!own().inputs[input].class_name.empty()) context_.subscribe(own().topics[input]);
    }
}

void Entity::obey(const Control& control) {
    if (control.verb == Verb::retire) {
        context_.retire();
    } else if (control.verb == Verb::child_removed) {
        forget_child(control.wire.to);
    } else {
        command(id(), control);
    }
}

// A declared entity stays, idle, with its statistics. A created one hands them to the ledger, and retires at
// the moment when they arrive, so that at any cut they count exactly once.
void Entity::depart(const void* component) {
    detail::end_levels(detail::Access::frame(context_));
    for (const EntityId child : children()) command(child, {Verb::remove});
    if (parent().process != no_process) command(parent(), {Verb::child_removed, {id(), 0, {}}});
    if (is_declared()) return;
    if (!own().type->statistics.empty())
        context_.send(plan().ledger, lookahead(), parts::tally_of(plan(), core_, component));
    context_.send(context_.self(), lookahead(), Control{Verb::retire});
}

}  // namespace muwarp::components
