#include "masters/step_constraint.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "system/strong_components.hpp"

namespace muwarp::cosim {
namespace {

NodeLists successors_in(const RunPlan& plan) {
    NodeLists successors(plan.wirings.size());
    for (InstanceId id = 0; id < successors.size(); ++id) {
        for (const auto& [successor, feed] : plan.wirings[id].successors) successors[id].push_back(successor);
    }
    return successors;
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
    if (plan.settings.varies_step())
        return {plan.wirings.size(), &grids.emplace_back(plan.timing, std::ranges::min(plan.timing.steps))};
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

    for (const std::vector<InstanceId>& members : strong_components(successors_in(plan))) {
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
