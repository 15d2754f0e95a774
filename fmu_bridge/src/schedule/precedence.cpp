#include "schedule/precedence.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <queue>
#include <utility>

namespace muwarp::cosim::scheduling {

Neighbours::Neighbours(std::size_t size, const std::vector<Arc>& arcs, Direction direction)
    : first_(size + 1), targets_(arcs.size()) {
    const bool forward = direction == Direction::forward;
    for (const Arc arc : arcs) ++first_[(forward ? arc.from : arc.to) + 1];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    std::vector<std::size_t> next = first_;
    for (const Arc arc : arcs) targets_[next[forward ? arc.from : arc.to]++] = forward ? arc.to : arc.from;
}

void sort_and_merge(std::vector<Arc>& arcs) {
    std::ranges::sort(arcs, {}, [](Arc arc) { return std::uint64_t{arc.from} << 32 | arc.to; });
    arcs.erase(std::ranges::unique(arcs).begin(), arcs.end());
}

Order topological_order(const Neighbours& after, const std::vector<double>& keys) {
    std::vector<std::uint32_t> missing(after.size());
    for (std::uint32_t i = 0; i < after.size(); ++i) {
        for (const std::uint32_t next : after[i]) ++missing[next];
    }
    using Keyed = std::pair<double, std::uint32_t>;
    std::priority_queue<Keyed, std::vector<Keyed>, std::greater<>> ready;
    for (std::uint32_t i = 0; i < after.size(); ++i) {
        if (missing[i] == 0) ready.emplace(keys[i], i);
    }
    Order order;
    while (!ready.empty()) {
        order.push_back(ready.top().second);
        ready.pop();
        for (const std::uint32_t next : after[order.back()]) {
            if (--missing[next] == 0) ready.emplace(keys[next], next);
        }
    }
    return order;
}

std::vector<Arc> fmu_chains(const OperationGraph& graph, const Order& order) {
    std::vector<Arc> arcs;
    std::vector<std::uint32_t> latest;
    for (const std::uint32_t operation : order) {
        const std::uint32_t fmu = graph.operations[operation].fmu;
        if (fmu >= latest.size()) latest.resize(fmu + 1, none);
        if (latest[fmu] != none) arcs.push_back({latest[fmu], operation});
        latest[fmu] = operation;
    }
    return arcs;
}

OperationGraph oriented_along(OperationGraph graph, const Order& order) {
    const std::vector<Arc> chains = fmu_chains(graph, order);
    graph.arcs.insert(graph.arcs.end(), chains.begin(), chains.end());
    sort_and_merge(graph.arcs);
    return graph;
}

}  // namespace muwarp::cosim::scheduling
