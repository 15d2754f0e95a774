#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "schedule/operation_graph.hpp"

namespace muwarp::cosim::scheduling {

inline constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

/// Operations, each once.
using Order = std::vector<std::uint32_t>;

enum class Direction : std::uint8_t { forward, backward };

/// The successors (forward) or predecessors (backward) of each operation.
class Neighbours {
public:
    Neighbours(std::size_t size, const std::vector<Arc>& arcs, Direction direction);

    std::span<const std::uint32_t> operator[](std::uint32_t operation) const {
        return {targets_.data() + first_[operation], targets_.data() + first_[operation + 1]};
    }
    std::size_t size() const { return first_.size() - 1; }
    std::size_t arcs() const { return targets_.size(); }

private:
    std::vector<std::size_t> first_;
    std::vector<std::uint32_t> targets_;
};

void sort_and_merge(std::vector<Arc>& arcs);

/// Of the operations whose predecessors are all taken, the one with the least key goes next. What is
/// on or behind a cycle is left out.
Order topological_order(const Neighbours& after, const std::vector<double>& keys);

/// Arcs from each operation to the next one of its FMU in `order`.
std::vector<Arc> fmu_chains(const OperationGraph& graph, const Order& order);

/// With the arcs that make each FMU follow `order`, which must be topological.
OperationGraph oriented_along(OperationGraph graph, const Order& order);

}  // namespace muwarp::cosim::scheduling
