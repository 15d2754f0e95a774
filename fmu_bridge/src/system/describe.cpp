#include "system/describe.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include <fmt/format.h>

#include "system/dependencies.hpp"

namespace muwarp::cosim {
namespace {

using DescribedRow = std::array<std::string, 7>;

std::string aligned(const std::vector<DescribedRow>& rows) {
    constexpr std::size_t widest = 40;
    std::array<std::size_t, std::tuple_size_v<DescribedRow>> widths{};
    for (const DescribedRow& row : rows) {
        for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::clamp(row[i].size(), widths[i], widest);
    }
    std::string text;
    for (const DescribedRow& row : rows) {
        for (std::size_t i = 0; i < row.size(); ++i) text += fmt::format("  {:<{}}", row[i], widths[i]);
        text.erase(text.find_last_not_of(' ') + 1);
        text += '\n';
    }
    return text;
}

std::string times_in(const std::optional<Time>& start, const std::optional<Time>& end,
                     const std::optional<Time>& step) {
    const auto shown = [](const std::optional<Time>& time) { return time ? to_string(*time) : "not given"; };
    return fmt::format("start {}, end {}, step {}", shown(start), shown(end), shown(step));
}

std::string type_with_shape(const Description& description, const Variable& variable) {
    std::vector<std::string> extents;
    extents.reserve(variable.dimensions.size());
    for (const Dimension& dimension : variable.dimensions)
        extents.push_back(dimension.parameter ? description.variables[*dimension.parameter].name
                                              : std::to_string(dimension.extent));
    return std::string(name_of(variable.type)) +
           (extents.empty() ? "" : fmt::format("[{}]", fmt::join(extents, ",")));
}

std::string describe_component(const Component& component) {
    const Description& description = component.package->description();
    const auto yes = [](bool can) { return can ? "yes" : "no"; };
    std::string text =
        fmt::format("\nInstance {}: {}\n  FMI {}.0 {}, model {}{}\n", component.name,
                    component.package->name(), description.version, name_of(description.interface),
                    description.model_name, description.tool.empty() ? "" : ", from " + description.tool);
    text += fmt::format("  platforms: {}\n", fmt::join(component.package->platforms(), ", "));
    text += fmt::format(
        "  capabilities: variable step {}, get and set state {}, serialise state {}, event mode {}\n",
        yes(description.variable_step), yes(description.saves_state), yes(description.serializes_state),
        yes(description.event_mode));
    text += fmt::format("  default experiment: {}\n",
                        times_in(description.start, description.stop, description.step));
    if (component.step) text += fmt::format("  step in this system: {}\n", to_string(*component.step));

    std::vector<DescribedRow> rows{
        {"variable", "causality", "variability", "type", "unit", "start", "description"}};
    for (VariableId id = 0; id < description.variables.size(); ++id) {
        const Variable& variable = description.variables[id];
        const auto given = component.starts.find(id);
        rows.push_back({variable.name, std::string(name_of(variable.causality)),
                        std::string(name_of(variable.variability)), type_with_shape(description, variable),
                        variable.unit.name,
                        fmt::to_string(fmt::join(
                            given != component.starts.end() ? given->second.elements : variable.start, " ")),
                        variable.description});
    }
    return text + '\n' + aligned(rows);
}

std::string describe_source(const System& system, const Drive& drive) {
    if (drive.kind == Drive::Kind::table) return drive.table->file;
    std::vector<std::string> terms;
    terms.reserve(drive.terms.size() + 1);
    for (const Term& term : drive.terms)
        terms.push_back((term.factor == 1 ? "" : fmt::format("{} * ", term.factor)) +
                        system.name_of(term.source));
    if (drive.offset != 0 || terms.empty()) terms.push_back(fmt::to_string(drive.offset));
    return fmt::to_string(fmt::join(terms, " + "));
}

std::string describe_terminal(const System& system, const std::string& name, const Terminal& terminal) {
    std::vector<std::string> targets;
    targets.reserve(terminal.targets.size());
    for (const Route& route : terminal.targets) targets.push_back(system.name_of(route.port));
    return fmt::format("  {}{}{}{}{}\n", name,
                       terminal.unit.empty() ? "" : fmt::format(" [{}]", terminal.unit),
                       terminal.source ? fmt::format(" <- {}", system.name_of(terminal.source->port)) : "",
                       targets.empty() ? "" : " -> ", fmt::join(targets, ", "));
}

std::string describe_loops(const System& system) {
    Network network;
    for (InstanceId id = 0; id < system.components().size(); ++id)
        network.descriptions.push_back(&system.description(id));
    for (const Drive& drive : system.drives()) {
        for (const Term& term : drive.terms) {
            network.inputs[drive.target].push_back(term.source);
            network.outputs.insert(term.source);
        }
    }
    const auto names = [&](const std::vector<Port>& ports) {
        std::vector<std::string> all;
        all.reserve(ports.size());
        for (const Port port : ports) all.push_back(system.name_of(port));
        return fmt::to_string(fmt::join(all, ", "));
    };
    std::string text;
    for (const Block& block : order_blocks(network, Dependence::feedthrough)) {
        if (!block.is_loop) continue;
        std::vector<Port> undeclared = block.outputs;
        std::erase_if(undeclared, [&](Port port) { return system.variable(port).dependencies.has_value(); });
        text += fmt::format("  outputs {}; inputs {}\n", names(block.outputs), names(block.inputs));
        if (!undeclared.empty())
            text += fmt::format("    perhaps none, since no dependencies are declared for {}\n",
                                names(undeclared));
    }
    return text.empty() ? text : "\nAlgebraic loops, which --solve-loops solves at each step\n" + text;
}

}  // namespace

std::string describe(const System& system) {
    std::string text =
        fmt::format("System {}: {}\n", system.file, times_in(system.start, system.end, system.step));
    for (const Component& component : system.components()) text += describe_component(component);
    if (!system.drives().empty()) text += "\nConnections\n";
    for (const Drive& drive : system.drives())
        text += fmt::format("  {} -> {}{}{}\n", describe_source(system, drive), system.name_of(drive.target),
                            drive.conversion.mappings.empty() ? "" : " (mapped)",
                            drive.delayed ? " (delayed)" : "");
    if (!system.terminals.empty()) text += "\nConnectors of the system\n";
    for (const auto& [name, terminal] : system.terminals) text += describe_terminal(system, name, terminal);
    return text + describe_loops(system);
}

}  // namespace muwarp::cosim
