#include "system/strong_components.hpp"

#include <utility>

namespace muwarp::cosim {

// By Kosaraju's algorithm.
NodeLists strong_components(const NodeLists& successors) {
    NodeLists predecessors(successors.size());
    std::vector<bool> open(successors.size());
    std::vector<std::uint32_t> finished;
    for (std::uint32_t root = 0; root < successors.size(); ++root) {
        for (const std::uint32_t successor : successors[root]) predecessors[successor].push_back(root);
        if (open[root]) continue;
        open[root] = true;
        for (std::vector<std::pair<std::uint32_t, std::size_t>> path{{root, 0}}; !path.empty();) {
            const auto [node, next] = path.back();
            ++path.back().second;
            if (next == successors[node].size()) {
                finished.push_back(node);
                path.pop_back();
            } else if (const std::uint32_t successor = successors[node][next]; !open[successor]) {
                open[successor] = true;
                path.emplace_back(successor, 0);
            }
        }
    }
    NodeLists components;
    for (; !finished.empty(); finished.pop_back()) {
        if (!open[finished.back()]) continue;
        open[finished.back()] = false;
        std::vector<std::uint32_t>& members = components.emplace_back(1, finished.back());
        for (std::size_t next = 0; next < members.size(); ++next) {
            for (const std::uint32_t predecessor : predecessors[members[next]]) {
                if (open[predecessor]) members.push_back(predecessor);
                open[predecessor] = false;
            }
        }
    }
    return components;
}

}  // namespace muwarp::cosim
