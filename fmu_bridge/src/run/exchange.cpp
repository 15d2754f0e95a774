#include "run/exchange.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include <fmt/format.h>

namespace muwarp::cosim {
namespace {

/// Those of one instance's `members` whose variables are among the sorted `ports`.
template <class Member>
std::vector<const Member*> members_among(const std::vector<Member>& members, InstanceId id,
                                         const std::vector<Port>& ports) {
    std::vector<const Member*> found;
    for (const Member& member : members) {
        if (std::ranges::binary_search(ports, Port{id, member.variable})) found.push_back(&member);
    }
    return found;
}

}  // namespace

Network network_of(const RunPlan& plan, bool all_outputs) {
    Network network;
    for (InstanceId id = 0; id < plan.wirings.size(); ++id) {
        const Wiring& wiring = plan.wirings[id];
        network.descriptions.push_back(&wiring.description());
        for (const InputPlan& input : wiring.inputs) {
            std::vector<Port>& sources = network.inputs[{id, input.variable}];
            for (const Tap& tap : input.taps) sources.push_back(tap.source);
            network.outputs.insert(sources.begin(), sources.end());
        }
        for (const OutputPlan& output : wiring.outputs) {
            if (all_outputs) network.outputs.insert({id, output.variable});
        }
    }
    return network;
}

std::vector<Visit> visits_of(const RunPlan& plan, const Block& block) {
    std::set<InstanceId> instances;
    for (const Port port : block.inputs) instances.insert(port.instance);
    for (const Port port : block.outputs) instances.insert(port.instance);
    std::vector<Visit> visits;
    for (const InstanceId id : instances) {
        const Wiring& wiring = plan.wirings[id];
        Visit& visit = visits.emplace_back(Visit{id, members_among(wiring.inputs, id, block.inputs),
                                                 members_among(wiring.outputs, id, block.outputs)});
        visit.inputs = wiring.group(visit.input_plans);
        visit.outputs = wiring.group(visit.output_plans);
    }
    return visits;
}

std::vector<const Visit*> addresses_of(const std::vector<Visit>& visits) {
    std::vector<const Visit*> addresses;
    addresses.reserve(visits.size());
    for (const Visit& visit : visits) addresses.push_back(&visit);
    return addresses;
}

std::string list_of(const RunPlan& plan, std::span<const Port> ports) {
    constexpr std::size_t most = 12;
    std::vector<std::string> names;
    for (const Port port : ports.first(std::min(ports.size(), most)))
        names.push_back(fmt::format("'{}'", plan.name_of(port)));
    if (ports.size() > most) names.push_back(fmt::format("and {} more", ports.size() - most));
    return fmt::to_string(fmt::join(names, ", "));
}

}  // namespace muwarp::cosim
