#include "masters/operations.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "system/dependencies.hpp"

namespace muwarp::cosim {
namespace {

class OperationBuilder {
public:
    OperationBuilder(const RunPlan& plan, bool feedthrough, Operations& result)
        : plan_(plan), feedthrough_(feedthrough), result_(result) {}

    void build() {
        for (InstanceId id = 0; id < plan_.wirings.size(); ++id) add_instance(id);
        for (const auto& [node, input] : inputs_) {
            for (const Feed& feed : input->feeds) arcs_.emplace(result_.first_node[feed.source], node);
            for (const Tap& tap : input->taps) {
                if (const auto found = read_again_.find(tap.source);
                    !tap.delayed && found != read_again_.end())
                    arcs_.emplace(found->second, node);
            }
        }
        for (const auto& [from, to] : arcs_) result_.graph.arcs.push_back({from, to});
        sort();
    }

private:
    std::uint32_t add(InstanceId id, OperationKind kind, std::string label, Operations::Calls calls) {
        result_.graph.nodes.push_back({id, kind, std::move(label), 0});
        result_.calls.push_back(std::move(calls));
        return static_cast<std::uint32_t>(result_.calls.size() - 1);
    }

    std::uint32_t add_inputs(InstanceId id, const std::vector<const InputPlan*>& members, std::string label) {
        const std::uint32_t node =
            add(id, OperationKind::input, std::move(label), {.inputs = plan_.wirings[id].group(members)});
        arcs_.emplace(result_.first_node[id], node);
        for (const InputPlan* member : members) inputs_.emplace_back(node, member);
        return node;
    }

    // Outputs with the same inputs are read together.
    void add_instance(InstanceId id) {
        const Wiring& wiring = plan_.wirings[id];
        const Description& description = wiring.description();
        result_.graph.fmus.push_back({wiring.name, plan_.timing.steps[id]});
        result_.first_node.push_back(
            add(id, OperationKind::output, "*", {.outputs = wiring.all_outputs, .reads_all = true}));

        std::map<std::vector<std::size_t>, std::vector<const OutputPlan*>> by_inputs;
        for (const OutputPlan& output : wiring.outputs) {
            std::vector<std::size_t> needed;
            for (std::size_t i = 0; feedthrough_ && !output.delayed && i < wiring.inputs.size(); ++i) {
                if (feeds_through(description, output.variable, wiring.inputs[i].variable))
                    needed.push_back(i);
            }
            if (!needed.empty()) by_inputs[needed].push_back(&output);
        }
        std::map<std::size_t, std::uint32_t> node_of_input;
        for (const auto& [needed, outputs] : by_inputs) {
            const std::uint32_t node =
                add(id, OperationKind::output, description.variables[outputs[0]->variable].name,
                    {.outputs = wiring.group(outputs)});
            for (const OutputPlan* output : outputs) read_again_[{id, output->variable}] = node;
            for (const std::size_t i : needed) {
                if (!node_of_input.contains(i))
                    node_of_input[i] = add_inputs(id, {&wiring.inputs[i]},
                                                  description.variables[wiring.inputs[i].variable].name);
                arcs_.emplace(node_of_input[i], node);
            }
        }
        std::vector<const InputPlan*> rest;
        for (std::size_t i = 0; i < wiring.inputs.size(); ++i) {
            if (!node_of_input.contains(i)) rest.push_back(&wiring.inputs[i]);
        }
        if (!rest.empty()) add_inputs(id, rest, "*");
        add(id, OperationKind::state, "step", {});
    }

    void sort() {
        const std::size_t count = result_.calls.size();
        std::vector<std::size_t> unmet(count);
        for (const auto& [from, to] : arcs_) ++unmet[to];
        std::vector<std::uint32_t>& order = result_.order;
        for (std::uint32_t node = 0; node < count; ++node) {
            if (unmet[node] == 0) order.push_back(node);
        }
        for (std::size_t next = 0; next < order.size(); ++next) {
            for (auto arc = arcs_.lower_bound({order[next], 0});
                 arc != arcs_.end() && arc->first == order[next]; ++arc) {
                if (--unmet[arc->second] == 0) order.push_back(arc->second);
            }
        }
        if (order.size() < count) refuse_loop(unmet);
    }

    // Each node that is left has a predecessor that is left, so going back from any of them comes round.
    [[noreturn]] void refuse_loop(const std::vector<std::size_t>& unmet) const {
        std::map<std::uint32_t, std::uint32_t> predecessor;
        for (const auto& [from, to] : arcs_) {
            if (unmet[from] > 0) predecessor.emplace(to, from);
        }
        std::uint32_t first = predecessor.begin()->first;
        for (std::size_t i = 0; i < predecessor.size(); ++i) first = predecessor.at(first);
        if (result_.graph.nodes[first].kind != OperationKind::input) first = predecessor.at(first);
        std::vector<std::string> names{name_of(first)};
        for (std::uint32_t node = predecessor.at(first);; node = predecessor.at(node)) {
            names.push_back(name_of(node));
            if (node == first) break;
        }
        std::ranges::reverse(names);
        throw InputError(
            fmt::format("--feedthrough: there is an algebraic loop, {}; break it at one of its inputs, as in "
                        "--delay '{}'",
                        fmt::join(names, " -> "), names.front()));
    }

    [[nodiscard]] std::string name_of(std::uint32_t node) const {
        const StepGraph::Node& found = result_.graph.nodes[node];
        return plan_.wirings[found.fmu].name + '.' + found.label;
    }

    const RunPlan& plan_;
    bool feedthrough_;
    Operations& result_;
    std::map<Port, std::uint32_t> read_again_;
    std::vector<std::pair<std::uint32_t, const InputPlan*>> inputs_;
    std::set<std::pair<std::uint32_t, std::uint32_t>> arcs_;
};

}  // namespace

Operations::Operations(const RunPlan& plan, bool feedthrough) {
    OperationBuilder(plan, feedthrough, *this).build();
}

}  // namespace muwarp::cosim
