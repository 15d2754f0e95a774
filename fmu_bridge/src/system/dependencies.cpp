#include "system/dependencies.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "system/strong_components.hpp"

namespace muwarp::cosim {
namespace {

/// What an output depends on. No value stands for every input.
using Knowns = std::optional<std::vector<VariableId>>;

Knowns knowns_at_a_point(const Description& description, VariableId output) {
    const Variable& variable = description.variables[output];
    if (variable.variability <= Variability::fixed || description.is_eventful(output))
        return Knowns(std::in_place);
    return variable.dependencies;
}

Knowns knowns_at_the_start(const Description& description, VariableId output) {
    const Variable& variable = description.variables[output];
    if (is_read_late(description, output)) return std::nullopt;
    if (variable.variability == Variability::constant || variable.initial == Initial::exact)
        return std::vector{output};
    return variable.initial_dependencies;
}

/// Its nodes are the inputs, then the outputs, and then one for each instance that stands for all its inputs.
class DependencyGraph {
public:
    DependencyGraph(const Network& network, Dependence dependence)
        : network_(network), dependence_(dependence), first_output_(network.inputs.size()) {
        for (const auto& [input, sources] : network.inputs) ports_.push_back(input);
        ports_.insert(ports_.end(), network.outputs.begin(), network.outputs.end());
        successors_.resize(ports_.size() + network.descriptions.size());
        is_needed_.resize(successors_.size());
        for (std::uint32_t node = 0; node < first_output_; ++node) link_input(node);
        for (auto node = static_cast<std::uint32_t>(first_output_); node < ports_.size(); ++node)
            link_output(node);
        for (const auto& [base, node] : settable_) {
            if (!successors_[hub_of(base)].empty()) link(node, hub_of(base));
        }
        for (std::size_t node = 0; node < first_output_; ++node)
            is_needed_[node] = !successors_[node].empty();
    }

    // A level holds one block of all that is in no loop, and then its loops.
    [[nodiscard]] std::vector<Block> blocks() const {
        std::vector<std::size_t> levels(successors_.size());
        std::map<std::pair<std::size_t, std::size_t>, Block> found;
        std::size_t loops = 0;
        for (const std::vector<std::uint32_t>& members : strong_components(successors_)) {
            const bool is_loop = members.size() > 1;
            std::size_t level = 0;
            for (const std::uint32_t node : members) level = std::max(level, levels[node]);
            Block& block = found[{level, is_loop ? ++loops : 0}];
            block.is_loop = is_loop;
            for (const std::uint32_t node : members) place(node, level, block, levels);
        }
        std::vector<Block> blocks;
        for (auto& [position, block] : found) {
            std::ranges::sort(block.inputs);
            std::ranges::sort(block.outputs);
            if (!block.inputs.empty() || !block.outputs.empty()) blocks.push_back(std::move(block));
        }
        return blocks;
    }

private:
    // An output is read in the block that sets its inputs, unless that is a loop. Its successors come later.
    void place(std::uint32_t node, std::size_t level, Block& block, std::vector<std::size_t>& levels) const {
        if (is_needed_[node]) (node < first_output_ ? block.inputs : block.outputs).push_back(ports_[node]);
        for (const std::uint32_t next : successors_[node])
            levels[next] = std::max(levels[next], level + (block.is_loop || next < first_output_ ? 1 : 0));
    }

    [[nodiscard]] std::uint32_t hub_of(Port port) const {
        return static_cast<std::uint32_t>(ports_.size() + port.instance);
    }
    void link(std::uint32_t from, std::uint32_t to) { successors_[from].push_back(to); }

    // An event-mode FMU takes its discrete inputs only when its next step begins.
    void link_input(std::uint32_t node) {
        const Port input = ports_[node];
        const Description& description = *network_.descriptions[input.instance];
        if (dependence_ == Dependence::feedthrough &&
            (description.is_eventful(input.variable) ||
             description.variables[input.variable].variability <= Variability::fixed))
            return;
        settable_[{input.instance, description.base_of(input.variable)}] = node;
        const auto outputs = ports_.begin() + static_cast<std::ptrdiff_t>(first_output_);
        for (const Port source : network_.inputs.at(input))
            link(static_cast<std::uint32_t>(std::lower_bound(outputs, ports_.end(), source) - ports_.begin()),
                 node);
    }

    void link_output(std::uint32_t node) {
        const Port output = ports_[node];
        const Description& description = *network_.descriptions[output.instance];
        Knowns knowns;
        if (dependence_ == Dependence::feedthrough) knowns = knowns_at_a_point(description, output.variable);
        if (dependence_ == Dependence::initial) knowns = knowns_at_the_start(description, output.variable);
        is_needed_[node] = dependence_ != Dependence::feedthrough;
        if (!knowns) {
            const auto first = settable_.lower_bound({output.instance, 0});
            if (first == settable_.end() || first->first.instance != output.instance) return;
            link(hub_of(output), node);
            is_needed_[node] = true;
            return;
        }
        for (const VariableId known : *knowns) {
            const auto input = settable_.find({output.instance, description.base_of(known)});
            if (input == settable_.end()) continue;
            link(input->second, node);
            is_needed_[node] = true;
        }
    }

    const Network& network_;
    Dependence dependence_;
    std::size_t first_output_;
    std::vector<Port> ports_;
    /// The nodes of inputs, by the variable that they are aliases of.
    std::map<Port, std::uint32_t> settable_;
    NodeLists successors_;
    std::vector<bool> is_needed_;
};

}  // namespace

std::vector<Block> order_blocks(const Network& network, Dependence dependence) {
    return DependencyGraph(network, dependence).blocks();
}

bool is_read_late(const Description& description, VariableId id) {
    const Variable& variable = description.variables[id];
    return description.version == 1 ||
           (description.version == 2 && variable.causality != Causality::output &&
            variable.causality != Causality::calculated_parameter && !variable.is_initial_unknown);
}

bool feeds_through(const Description& description, VariableId output, VariableId input) {
    const Knowns knowns = knowns_at_a_point(description, output);
    return !description.is_eventful(input) && (!knowns || std::ranges::count(*knowns, input) > 0);
}

}  // namespace muwarp::cosim
