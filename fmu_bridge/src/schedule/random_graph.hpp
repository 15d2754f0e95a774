#pragma once

#include <cstdint>
#include <vector>

#include "schedule/operation_graph.hpp"

namespace muwarp::cosim {

struct RandomGraphOptions {
    struct Range {
        double least, most;
    };
    std::uint32_t operations = 15;  ///< Before expansion; at least two for each FMU.
    std::uint32_t fmus = 3;
    std::uint32_t height = 7;  ///< The most levels; at least 3, and 5 for any feedthrough.
    /// The most operations on a level of feedthrough inputs or outputs. The first level and the last
    /// two take all the others.
    std::uint32_t width = 4;
    double feedthrough = 0.6;            ///< The chance that an output, other than an FMU's first, has it.
    std::uint32_t feedthrough_arcs = 2;  ///< The most inputs that such an output depends on.
    std::vector<std::int64_t> steps{1};  ///< Each FMU draws one.
    Range input_cost{1e-6, 4e-6};
    Range output_cost{1e-6, 4e-6};
    Range state_cost{5e-6, 30e-6};
};

/// The layered generator of Saidi, Pernet and Sorel (2019), section 5.1. A seed gives the same graph
/// with any standard library.
StepGraph random_graph(const RandomGraphOptions& options, std::uint64_t seed);

}  // namespace muwarp::cosim
