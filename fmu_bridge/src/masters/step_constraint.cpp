#include "masters/step_constraint.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

namespace muwarp::cosim {
namespace {

/// By Kosaraju's algorithm, sources first.
std::vector<std::vector<InstanceId>> strong_components(const RunPlan& plan) {
    const std::vector<Wiring>& wirings = plan.wirings;
    std::vector<bool> open(wirings.size());
    std::vector<InstanceId> finished;
    for (InstanceId root = 0; root < wirings.size(); ++root) {
        if (open[root]) continue;
        open[root] = true;
        for (std::vector<std::pair<InstanceId, std::size_t>> path{{root, 0}}; !path.empty();) {
            const auto [id, next] = path.back();
            ++path.back().second;
            if (next == wirings[id].successors.size()) {
                finished.push_back(id);
                path.pop_back();
            } else if (const InstanceId successor = wirings[id].successors[next].first; !open[successor]) {
                open[successor] = true;
                path.emplace_back(successor, 0);
            }
        }
    }
    std::vector<std::vector<InstanceId>> components;
    for (; !finished.empty(); finished.pop_back()) {
        if (!open[finished.back()]) continue;
        open[finished.back()] = false;
        std::vector<InstanceId>& members = components.emplace_back(1, finished.back());
        for (std::size_t next = 0; next < members.size(); ++next) {
            for (const Feed& feed : wirings[members[next]].all_inputs.feeds) {
                if (open[feed.source]) members.push_back(feed.source);
                open[feed.source] = false;
            }
        }
    }
    return components;
}

/// The grids that feed those of `members` that have none yet.
std::set<const Grid*> source_grids(const RunPlan& plan, const std::vector<InstanceId>& members,
                                   const std::vector<const Grid*>& chosen) {
    std::set<const Grid*> sources;
    for (const InstanceId id : members) {
        if (chosen[id] != nullptr) continue;
        for (const Feed& feed : plan.wirings[id].all_inputs.feeds) sources.insert(chosen[feed.source]);
    }
    sources.erase(nullptr);
    return sources;
}

}  // namespace

std::vector<const Grid*> share_grids(const RunPlan& plan, bool constrained, std::deque<Grid>& grids) {
    std::map<std::tuple<Ticks, bool, std::set<const Grid*>>, const Grid*> known;
    const auto grid_for = [&](Ticks step, bool variable, const std::set<const Grid*>& sources) {
        const Grid*& grid = known[{step, variable, sources}];
        if (grid == nullptr)
            grid =
                &grids.emplace_back(plan.timing, step, variable, std::vector(sources.begin(), sources.end()));
        return grid;
    };
    std::vector<const Grid*> chosen(plan.wirings.size());
    for (InstanceId id = 0; id < chosen.size(); ++id) {
        const bool variable = plan.wirings[id].description().variable_step;
        if (!constrained || !variable) chosen[id] = grid_for(plan.timing.steps[id], variable, {});
    }
    if (!constrained) return chosen;

    for (const std::vector<InstanceId>& members : strong_components(plan)) {
        Ticks least = never_tick;
        for (const InstanceId id : members) least = std::min(least, plan.timing.steps[id]);
        const std::set<const Grid*> sources = source_grids(plan, members, chosen);
        const Grid* const only = sources.size() == 1 ? *sources.begin() : nullptr;
        const bool follows = only != nullptr && only->step() <= least && only->reaches_end();
        for (const InstanceId id : members) {
            if (chosen[id] == nullptr) chosen[id] = follows ? only : grid_for(least, true, sources);
        }
    }
    return chosen;
}

}  // namespace muwarp::cosim
