#include <fmt/core.h>

#include "schedule/names.hpp"
#include "schedule/schedule_file.hpp"

namespace muwarp::cosim {
namespace {

// Graphviz also expands backslash sequences and HTML entities in a label.
std::string dot_escaped(std::string_view name) {
    std::string text;
    for (const char c : scheduling::written_name(name)) {
        if (c == '"' || c == '\\') text += '\\';
        text += c;
        if (c == '&') text += "amp;";
    }
    return text;
}

}  // namespace

std::string to_dot(const StepGraph& steps, const OperationGraph& graph) {
    std::vector<std::string> members(steps.fmus.size());
    for (std::size_t i = 0; i < graph.operations.size(); ++i) {
        const Operation& operation = graph.operations[i];
        const StepGraph::Node& node = steps.nodes[operation.node];
        members[operation.fmu] +=
            fmt::format("    o{} [shape={}, label=\"{} {}\\n#{}{}\"];\n", i,
                        node.kind == OperationKind::state ? "box" : "ellipse", kind_name(node.kind),
                        dot_escaped(node.label), operation.occurrence,
                        operation.cost > 0 ? fmt::format(", {:.3f} us", operation.cost * 1e6) : "");
    }
    std::string text = "digraph operations {\n  rankdir=LR;\n";
    for (std::size_t fmu = 0; fmu < steps.fmus.size(); ++fmu) {
        text += fmt::format("  subgraph cluster_{} {{\n    label=\"{}\";\n{}  }}\n", fmu,
                            dot_escaped(steps.fmus[fmu].name), members[fmu]);
    }
    for (const Arc arc : graph.arcs) text += fmt::format("  o{} -> o{};\n", arc.from, arc.to);
    return text + "}\n";
}

}  // namespace muwarp::cosim
