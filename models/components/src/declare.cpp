#include <algorithm>
#include <cmath>
#include <utility>

#include "scenario.hpp"
#include "text/hash.hpp"

namespace muwarp::detail::parts {

/// Checkpoints store the name of this type.
struct Ledger {
    std::vector<Tally> by_group;

    void on(Context& /*context*/, const Tally& tally) { add_to(by_group, tally); }
};

namespace {

/// One for each C++ type, which several groups may share.
std::vector<const ComponentType*> types_in(const Plan& plan) {
    std::vector<const ComponentType*> types;
    for (const GroupPlan& group : plan.groups) {
        if (std::ranges::none_of(types, [&](const auto* type) { return *type->info == *group.type->info; }))
            types.push_back(group.type.get());
    }
    return types;
}

void allow_creation(Plan& plan, Simulation& simulation) {
    for (const ComponentType* const type : types_in(plan)) {
        std::optional<Declaration> least;
        for (GroupPlan& group : plan.groups) {
            if (!group.creatable || *group.type->info != *type->info) continue;
            if (!least) least = {group.lookahead, group.mode};
            least->lookahead = std::min(least->lookahead, group.lookahead);
            group.topics.resize(group.inputs.size());
            for (Topic& topic : group.topics) topic = simulation.add_topic();
        }
        if (least) type->allow_spawn(simulation, *least);
    }
}

Summary::Field field(std::string name, double value) {
    const bool is_count = value >= 0 && value < 0x1p53 && value == std::floor(value);
    if (is_count) return {std::move(name), static_cast<std::uint64_t>(value)};
    return {std::move(name), value};
}

void add_statistics(Simulation& simulation, const Plan& plan, std::vector<Summary::Field>& fields) {
    std::vector<Tally> totals = simulation.get<Ledger>(plan.ledger).by_group;
    totals.resize(plan.groups.size());
    for (const ComponentType* const type : types_in(plan)) type->tally(simulation, plan, totals);
    for (std::size_t number = 0; number < plan.groups.size(); ++number) {
        const GroupPlan& group = plan.groups[number];
        Tally& total = totals[number];
        fields.push_back({group.name + ".entities", total.living});
        total.values.resize(group.type->statistics.size());
        for (std::size_t i = 0; i < total.values.size(); ++i)
            fields.push_back(field(group.name + '.' + group.type->statistics[i].name, total.values[i]));
    }
}

void add_wiring(cosim::TextHash& hash, const GroupPlan& group) {
    for (const Port& input : group.inputs) hash.add(input.name);
    for (std::size_t i = 0; i < group.outputs.size(); ++i) {
        hash.add(fmt::format("{} {}", group.outputs[i].name, group.outputs[i].class_name));
        for (const std::uint32_t to : group.outlets[i].audience) {
            for (const Route route : group.outlets[i].routes[to])
                hash.add(fmt::format("{} {}", to, route.input));
        }
    }
    for (std::size_t to = 0; to < group.excluded.size(); ++to) {
        if (group.excluded[to]) hash.add(fmt::format("not {}", to));
    }
}

/// Checkpoints store it.
std::uint64_t fingerprint(const Scenario& scenario) {
    cosim::TextHash hash;
    for (std::size_t number = 0; number < scenario.plan.groups.size(); ++number) {
        const GroupPlan& group = scenario.plan.groups[number];
        hash.add(fmt::format("{} {} {} {} {} {}", group.name, group.type->name, group.members.count,
                             group.creatable, to_string(group.lookahead), static_cast<int>(group.mode)));
        for (std::size_t i = 0; i < scenario.values[number].size(); ++i) {
            hash.add(group.type->parameters[i].name + '=' + show(scenario.values[number][i], &scenario.plan));
        }
        add_wiring(hash, group);
    }
    return hash.value();
}

}  // namespace

void declare(Scenario scenario, Simulation& simulation) {
    Plan& plan = scenario.plan;
    double bytes = 0;
    for (const GroupPlan& group : plan.groups)
        bytes +=
            static_cast<double>(group.members.count) * static_cast<double>(group.type->entity_bytes + 128);
    simulation.require_memory(bytes, scenario.where.say("{} entities", plan.ledger));

    for (std::uint32_t number = 0; number < plan.groups.size(); ++number) {
        const GroupPlan& group = plan.groups[number];
        // The prefix leaves the plain name to an adapter's processes.
        group.type->add(simulation, group.members.count,
                        {group.lookahead, group.mode, "entities." + group.name}, group.prototype.get(),
                        Core(number));
    }
    // A checkpoint is refused if the names of its processes differ, and so if the scenario does.
    simulation.add<Ledger>(1, {Time::never(), Mode::conservative,
                               fmt::format("ledger of the scenario {:016x}", fingerprint(scenario))});
    allow_creation(plan, simulation);
    simulation.share(std::move(plan));
    simulation.on_summary([](Simulation& finished, Summary& summary) {
        add_statistics(finished, finished.shared<Plan>(), summary.fields);
    });
    for (const auto& adapter : scenario.adapters) adapter->start(simulation);
}

}  // namespace muwarp::detail::parts
