#include "system/describe.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include <fmt/format.h>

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
        fmt::format("\nInstance {}: {}\n  FMI {}.0 Co-Simulation, model {}{}\n", component.name,
                    component.package->name(), description.version, description.model_name,
                    description.tool.empty() ? "" : ", from " + description.tool);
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

}  // namespace

std::string describe(const System& system) {
    std::string text =
        fmt::format("System {}: {}\n", system.file, times_in(system.start, system.end, system.step));
    for (const Component& component : system.components()) text += describe_component(component);
    if (!system.drives().empty()) text += "\nConnections\n";
    for (const Drive& drive : system.drives())
        text += fmt::format("  {} -> {}{}\n", describe_source(system, drive), system.name_of(drive.target),
                            drive.delayed ? " (delayed)" : "");
    return text;
}

}  // namespace muwarp::cosim
