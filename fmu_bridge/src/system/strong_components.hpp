#pragma once

#include <cstdint>
#include <vector>

namespace muwarp::cosim {

/// Lists of nodes.
using NodeLists = std::vector<std::vector<std::uint32_t>>;

/// The strongly connected components of a graph, each before those that it leads to.
NodeLists strong_components(const NodeLists& successors);

}  // namespace muwarp::cosim
