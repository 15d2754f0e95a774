#include "schedule/operation_graph.hpp"

#include <limits>
#include <numeric>
#include <stdexcept>

#include <fmt/core.h>

#include "muwarp/errors.hpp"
#include "schedule/precedence.hpp"

namespace muwarp::cosim {
namespace {

constexpr std::string_view hyper_step_advice =
    "use --master local, or give the FMUs steps that divide each other";

std::int64_t hyper_step_of(const StepGraph& graph) {
    constexpr std::int64_t longest = std::numeric_limits<std::int64_t>::max();
    std::int64_t multiple = 1;
    for (const StepGraph::Fmu& fmu : graph.fmus) {
        if (fmu.step <= 0) throw InputError(fmt::format("the step of '{}' must be positive", fmu.name));
        const std::int64_t factor = fmu.step / std::gcd(multiple, fmu.step);
        if (multiple > longest / factor) {
            throw InputError(fmt::format(
                "the hyper-step (the least common multiple of the FMUs' steps) is more than {} ticks, too "
                "long to schedule: {}",
                longest, hyper_step_advice));
        }
        multiple *= factor;
    }
    return multiple;
}

std::size_t checked_operation_count(const StepGraph& graph, std::int64_t hyper_step) {
    long double count = 0;  // an integer could overflow
    for (const StepGraph::Node& node : graph.nodes) {
        const std::int64_t repeats = hyper_step / graph.fmus.at(node.fmu).step;
        count += static_cast<long double>(repeats);
    }
    if (count > most_operations) {
        throw InputError(fmt::format(
            "the hyper-step (the least common multiple of the FMUs' steps) holds {:.0f} operations, and at "
            "most {} can be scheduled: {}",
            count, most_operations, hyper_step_advice));
    }
    return static_cast<std::size_t>(count);
}

std::vector<std::uint32_t> state_nodes_of(const StepGraph& graph) {
    std::vector<std::uint32_t> states(graph.fmus.size(), scheduling::none);
    for (std::uint32_t node = 0; node < graph.nodes.size(); ++node) {
        if (graph.nodes[node].kind != OperationKind::state) continue;
        std::uint32_t& state = states[graph.nodes[node].fmu];
        if (state != scheduling::none) throw std::invalid_argument("an FMU has two state operations");
        state = node;
    }
    for (const std::uint32_t state : states) {
        if (state == scheduling::none) throw std::invalid_argument("an FMU has no state operation");
    }
    return states;
}

// One arc for each occurrence of the slower end is enough: an FMU's occurrences are in order.
void repeat_arc(Arc first, std::int64_t from_step, std::int64_t to_step, OperationGraph& graph) {
    const auto add = [&](std::int64_t from, std::int64_t to) {
        graph.arcs.push_back(
            {first.from + static_cast<std::uint32_t>(from), first.to + static_cast<std::uint32_t>(to)});
    };
    if (from_step > to_step) {
        for (std::int64_t time = 0; time < graph.hyper_step; time += from_step)
            add(time / from_step, (time + to_step - 1) / to_step);
    } else {
        for (std::int64_t time = 0; time < graph.hyper_step; time += to_step)
            add(time / from_step, time / to_step);
    }
}

}  // namespace

std::string_view kind_name(OperationKind kind) {
    if (kind == OperationKind::state) return "state";
    return kind == OperationKind::input ? "input" : "output";
}

OperationGraph expand(const StepGraph& graph) {
    OperationGraph expanded{hyper_step_of(graph), {}, {}};
    expanded.operations.reserve(checked_operation_count(graph, expanded.hyper_step));
    const std::vector<std::uint32_t> states = state_nodes_of(graph);
    const auto step = [&](std::uint32_t node) { return graph.fmus[graph.nodes.at(node).fmu].step; };

    std::vector<std::uint32_t> first;
    for (std::uint32_t node = 0; node < graph.nodes.size(); ++node) {
        first.push_back(static_cast<std::uint32_t>(expanded.operations.size()));
        for (std::uint32_t k = 0; k < expanded.hyper_step / step(node); ++k)
            expanded.operations.push_back({node, graph.nodes[node].fmu, k, graph.nodes[node].cost});
    }
    for (const Arc arc : graph.arcs)
        repeat_arc({first.at(arc.from), first.at(arc.to)}, step(arc.from), step(arc.to), expanded);
    for (std::uint32_t i = 0; i < expanded.operations.size(); ++i) {
        const Operation& operation = expanded.operations[i];
        const std::uint32_t state = first[states[operation.fmu]] + operation.occurrence;
        if (state != i) expanded.arcs.push_back({i, state});
        if (operation.occurrence > 0) expanded.arcs.push_back({state - 1, i});
    }
    scheduling::sort_and_merge(expanded.arcs);
    return expanded;
}

}  // namespace muwarp::cosim
