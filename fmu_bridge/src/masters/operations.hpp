#pragma once

#include <cstdint>
#include <vector>

#include "run/run_plan.hpp"
#include "schedule/operation_graph.hpp"

namespace muwarp::cosim {

/// A system's operation graph for one step, and the calls that each of its nodes stands for.
///
/// Each instance reads all its outputs, sets its inputs, and steps. With feedthrough, each connected input
/// that an output depends on is set by itself, and each such output is read again once its inputs are set.
struct Operations {
    struct Calls {
        InputGroup inputs{};
        OutputGroup outputs{};
        /// It is the first reading after a step.
        bool reads_all = false;
    };

    /// Throws an InputError that names an algebraic loop, if there is one.
    Operations(const RunPlan& plan, bool feedthrough);

    StepGraph graph;
    /// By node.
    std::vector<Calls> calls;
    /// By instance: the one that reads all. Its nodes follow, and the last is its step.
    std::vector<std::uint32_t> first_node;
    /// The nodes, each after its predecessors.
    std::vector<std::uint32_t> order;
};

}  // namespace muwarp::cosim
