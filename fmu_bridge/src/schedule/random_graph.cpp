#include "schedule/random_graph.hpp"

#include <string>
#include <utility>

#include "muwarp/errors.hpp"
#include "schedule/draws.hpp"
#include "schedule/precedence.hpp"

namespace muwarp::cosim {
namespace {

/// Outputs lie on even levels and inputs on odd ones. Every arc goes up, so there is no cycle.
class LayeredGenerator {
public:
    LayeredGenerator(const RandomGraphOptions& options, std::uint64_t seed)
        : options_(options),
          draws_(seed),
          inputs_(options.fmus),
          levels_((std::size_t{options.height} - 1) / 2 * 2) {}

    StepGraph generate() {
        add_operations();
        placed_.resize(graph_.nodes.size());
        for (std::size_t level = 2; level < levels_.size(); level += 2) add_feedthrough(level);
        for (const std::vector<std::uint32_t>& inputs : inputs_) {
            for (const std::uint32_t input : inputs) {
                if (!placed_[input]) levels_.back().push_back(input);
            }
        }
        for (std::size_t level = 1; level < levels_.size(); level += 2) {
            for (const std::uint32_t input : levels_[level])
                graph_.arcs.push_back({source_for(input, level), input});
        }
        scheduling::sort_and_merge(graph_.arcs);
        return std::move(graph_);
    }

private:
    std::uint32_t add_node(std::uint32_t fmu, OperationKind kind, RandomGraphOptions::Range cost) {
        const auto node = static_cast<std::uint32_t>(graph_.nodes.size());
        graph_.nodes.push_back(
            {fmu, kind, std::to_string(node), cost.least + draws_.fraction() * (cost.most - cost.least)});
        return node;
    }

    // Each FMU has an output on level 0, so every input finds a source.
    void add_operations() {
        for (std::uint32_t fmu = 0; fmu < options_.fmus; ++fmu) {
            graph_.fmus.push_back(
                {"fmu" + std::to_string(fmu), options_.steps[draws_.below(options_.steps.size())]});
            add_node(fmu, OperationKind::state, options_.state_cost);
            levels_[0].push_back(add_node(fmu, OperationKind::output, options_.output_cost));
        }
        while (graph_.nodes.size() < options_.operations) {
            const std::uint32_t fmu = draws_.below(options_.fmus);
            if (draws_.below(5) < 3) {
                inputs_[fmu].push_back(add_node(fmu, OperationKind::input, options_.input_cost));
                continue;
            }
            const std::size_t choices = levels_.size() / 2 - 1;
            std::size_t level = 0;
            if (choices > 0 && draws_.fraction() < options_.feedthrough)
                level = 2 + std::size_t{2} * draws_.below(choices);
            if (levels_[level].size() >= options_.width) level = 0;
            levels_[level].push_back(add_node(fmu, OperationKind::output, options_.output_cost));
        }
    }

    // An input goes just below the lowest output that depends on it. An output left without any
    // input has no feedthrough after all.
    void add_feedthrough(std::size_t level) {
        for (const std::uint32_t output : std::exchange(levels_[level], {})) {
            const std::vector<std::uint32_t>& inputs = inputs_[graph_.nodes[output].fmu];
            const std::size_t arcs_before = graph_.arcs.size();
            for (std::uint32_t k = 0; k < options_.feedthrough_arcs && !inputs.empty(); ++k) {
                const std::uint32_t input = inputs[draws_.below(inputs.size())];
                if (!placed_[input]) {
                    if (levels_[level - 1].size() >= options_.width) continue;
                    levels_[level - 1].push_back(input);
                    placed_[input] = true;
                }
                graph_.arcs.push_back({input, output});
            }
            levels_[graph_.arcs.size() > arcs_before ? level : 0].push_back(output);
        }
    }

    /// From the nearest level that has an output of another FMU; a lone FMU feeds itself.
    std::uint32_t source_for(std::uint32_t input, std::size_t level) {
        for (std::size_t above = level + 1; above > 0; above -= 2) {
            const std::vector<std::uint32_t>& outputs = levels_[above - 2];
            const std::size_t first = draws_.below(outputs.size());
            for (std::size_t k = 0; k < outputs.size(); ++k) {
                const std::uint32_t output = outputs[(first + k) % outputs.size()];
                if (graph_.nodes[output].fmu != graph_.nodes[input].fmu) return output;
            }
        }
        return levels_[0][draws_.below(levels_[0].size())];
    }

    const RandomGraphOptions& options_;
    scheduling::Draws draws_;
    StepGraph graph_;
    std::vector<std::vector<std::uint32_t>> inputs_;  // by FMU
    std::vector<std::vector<std::uint32_t>> levels_;  // without the last, which holds the states
    std::vector<bool> placed_;
};

}  // namespace

StepGraph random_graph(const RandomGraphOptions& options, std::uint64_t seed) {
    if (options.fmus == 0 || options.operations / 2 < options.fmus || options.height < 3 ||
        options.steps.empty())
        throw InputError("a random graph needs an FMU, two operations for each FMU, three levels and a step");
    return LayeredGenerator(options, seed).generate();
}

}  // namespace muwarp::cosim
