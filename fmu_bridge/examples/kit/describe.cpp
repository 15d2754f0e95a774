// Writes the modelDescription.xml of a model and, if asked, its OSP model description.

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "kit/model.hpp"

namespace muwarp::examples {
namespace {

using Text = std::array<char, 64>;

/// Reads back exactly, without needless digits.
Text decimal(double value) {
    Text text{};
    for (int digits = 15; digits <= 17; ++digits) {
        std::snprintf(text.data(), text.size(), "%.*g", digits, value);
        if (std::strtod(text.data(), nullptr) == value) break;
    }
    return text;
}

Text full_name(const Variable& variable) {
    Text text{};
    const bool grouped = variable.group != nullptr;
    std::snprintf(text.data(), text.size(), "%s%s%s", grouped ? variable.group : "", grouped ? "." : "",
                  variable.name);
    return text;
}

void write_attribute(std::FILE* file, const char* name, const char* value) {
    std::fprintf(file, " %s=\"", name);
    for (; *value != 0; ++value) {
        std::fprintf(file, std::strchr("<&\"", *value) != nullptr ? "&#%d;" : "%c", *value);
    }
    std::fputc('"', file);
}

bool same(const char* a, const char* b) {
    return a != nullptr && b != nullptr && std::strcmp(a, b) == 0;
}

bool is_parameter(Slot slot) {
    return slot.role == Role::parameter || slot.role == Role::positive;
}

void write_units(std::FILE* file, const Table& table) {
    bool any = false;
    for (std::size_t i = 0; i < table.size(); ++i) {
        const Unit unit = table.variable(i).unit;
        bool is_new = unit.name != nullptr;
        for (std::size_t j = 0; j < i; ++j) is_new = is_new && !same(unit.name, table.variable(j).unit.name);
        if (!is_new) continue;
        if (!any) std::fputs("  <UnitDefinitions>\n", file);
        any = true;
        std::fprintf(file, "    <Unit name=\"%s\"><BaseUnit %s/></Unit>\n", unit.name, unit.base);
    }
    if (any) std::fputs("  </UnitDefinitions>\n", file);
}

void write_start(std::FILE* file, const Model& model, Slot slot) {
    const std::byte* start = static_cast<const std::byte*>(model.start_values) + slot.offset;
    double real = 0;
    Integer integer = 0;
    std::memcpy(&real, start, sizeof real);
    std::memcpy(&integer, start, sizeof integer);
    if (slot.role == Role::positive) write_attribute(file, "min", slot.type == Type::real ? "0" : "1");
    if (slot.type == Type::boolean) {
        write_attribute(file, "start", integer != 0 ? "true" : "false");
    } else {
        write_attribute(file, "start",
                        decimal(slot.type == Type::real ? real : static_cast<double>(integer)).data());
    }
}

void write_variable(std::FILE* file, const Model& model, std::size_t reference) {
    constexpr std::array causalities{"parameter", "parameter", "input", "output"};
    constexpr std::array elements{"Real", "Integer", "Boolean"};
    const Slot slot = model.table.slot(reference);
    const Variable& variable = model.table.variable(reference);
    const char* changing = slot.type == Type::real ? "continuous" : "discrete";

    std::fprintf(file, R"(    <ScalarVariable name="%s" valueReference="%zu")", full_name(variable).data(),
                 reference);
    write_attribute(file, "causality", causalities[static_cast<std::size_t>(slot.role)]);
    write_attribute(file, "variability", is_parameter(slot) ? "fixed" : changing);
    write_attribute(file, "description", variable.description);
    std::fprintf(file, ">\n      <%s", elements[static_cast<std::size_t>(slot.type)]);
    if (variable.unit.name != nullptr) write_attribute(file, "unit", variable.unit.name);
    if (slot.role != Role::output) write_start(file, model, slot);
    std::fputs("/>\n    </ScalarVariable>\n", file);
}

/// During initialisation an output may also depend on any parameter.
void write_unknowns(std::FILE* file, const Table& table, const char* element, bool initial) {
    std::fprintf(file, "    <%s>\n", element);
    for (std::size_t output = 0; output < table.size(); ++output) {
        if (table.slot(output).role != Role::output) continue;
        std::fprintf(file, R"(      <Unknown index="%zu" dependencies=")", output + 1);
        const char* separator = "";
        for (std::size_t known = 0; known < table.size(); ++known) {
            const bool direct = (table.variable(output).feedthrough >> known & 1U) != 0;
            if (direct || (initial && is_parameter(table.slot(known)))) {
                std::fprintf(file, "%s%zu", separator, known + 1);
                separator = " ";
            }
        }
        std::fputs("\"/>\n", file);
    }
    std::fprintf(file, "    </%s>\n", element);
}

void write_description(std::FILE* file, const Model& model) {
    std::fputs("<fmiModelDescription fmiVersion=\"2.0\"", file);
    write_attribute(file, "modelName", model.about.name);
    write_attribute(file, "guid", guid_of(model).data());
    write_attribute(file, "description", model.about.description);
    std::fprintf(file, R"( generationTool="muwarp" variableNamingConvention="structured">
  <CoSimulation modelIdentifier="%s" canHandleVariableCommunicationStepSize="true"
    canNotUseMemoryManagementFunctions="true" canGetAndSetFMUstate="true" canSerializeFMUstate="true")",
                 model.about.name);
    if (model.interpolates) write_attribute(file, "canInterpolateInputs", "true");
    if (model.table.variable(model.table.size() - 1).rate != 0)
        write_attribute(file, "maxOutputDerivativeOrder", "1");
    std::fputs("/>\n", file);
    write_units(file, model.table);
    std::fprintf(file, R"(  <LogCategories><Category name="logStatusError"/></LogCategories>
  <DefaultExperiment startTime="0" stopTime="%s" stepSize="%s"/>
  <ModelVariables>
)",
                 decimal(model.about.stop).data(), decimal(model.about.step).data());
    for (std::size_t i = 0; i < model.table.size(); ++i) write_variable(file, model, i);
    std::fputs("  </ModelVariables>\n  <ModelStructure>\n", file);
    write_unknowns(file, model.table, "Outputs", false);
    write_unknowns(file, model.table, "InitialUnknowns", true);
    std::fputs("  </ModelStructure>\n</fmiModelDescription>\n", file);
}

void write_groups(std::FILE* file, const Model& model) {
    const Table& table = model.table;
    std::fputs(R"(<OspModelDescription xmlns="https://open-simulation-platform.com/OspModelDescription/1.0.1"
                     version="1.0">
  <VariableGroups>
)",
               file);
    for (std::size_t i = 0; i < table.size(); ++i) {
        const char* group = table.variable(i).group;
        if (group == nullptr) continue;
        if (i == 0 || !same(group, table.variable(i - 1).group)) {
            std::fprintf(file, "    <Generic name=\"%s\">\n", group);
        }
        std::fprintf(file, "      <Variable ref=\"%s\"/>\n", full_name(table.variable(i)).data());
        if (i + 1 == table.size() || !same(group, table.variable(i + 1).group)) {
            std::fputs("    </Generic>\n", file);
        }
    }
    std::fputs("  </VariableGroups>\n</OspModelDescription>\n", file);
}

bool write_file(const char* path, const Model& model, void (*write)(std::FILE*, const Model&)) {
    std::FILE* file = std::fopen(path, "w");
    if (file != nullptr) {
        std::fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", file);
        write(file, model);
        const bool written = std::ferror(file) == 0;
        if (std::fclose(file) == 0 && written) return true;
    }
    std::perror(path);
    return false;
}

}  // namespace
}  // namespace muwarp::examples

int main(int count, char** arguments) {
    using namespace muwarp::examples;
    const Model* model = count == 3 || count == 4 ? find_model(arguments[1]) : nullptr;
    if (model == nullptr) {
        std::fputs(
            "usage: describe-example MODEL DESCRIPTION.xml [GROUPS.xml], for a model in the catalogue\n",
            stderr);
        return 2;
    }
    if (!write_file(arguments[2], *model, write_description)) return 1;
    return count == 3 || write_file(arguments[3], *model, write_groups) ? 0 : 1;
}
