#include "scenario.hpp"

#include <algorithm>
#include <utility>

#include "wiring.hpp"

namespace muwarp::detail::parts {
namespace {

const std::vector<std::string>& group_keys() {
    static const std::vector<std::string> keys{"component",  "count",  "lookahead", "mode",
                                               "parameters", "inputs", "outputs"};
    return keys;
}

GroupPlan read_group(const Setting& table, const Library& library, ProcessId first) {
    if (!is_dotted_name(table.name) || table.name.find('.') != std::string::npos)
        table.where.refuse("'{}' cannot name a group; use letters, digits, '_' and '-'", table.name);
    if (const Setting* const component = table.find("component")) {
        const auto& parameters = library.find(component->text(), component->where).type->parameters;
        for (const Setting& each : table.children) {
            if (std::ranges::count(group_keys(), each.name) == 0 &&
                std::ranges::count(parameters, each.name, &Parameter::name) > 0)
                each.where.refuse("'{}' belongs under [entities.{}.parameters]", each.name, table.name);
        }
    }
    table.allow_only(group_keys());

    GroupPlan group;
    group.name = table.name;
    group.type = library.find(table.get("component").text(), table.where).type;
    group.prototype = group.type->make();
    group.inputs = group.type->inputs;
    group.outputs = group.type->outputs;
    const Setting* const count = table.find("count");
    group.members = {first,
                     count != nullptr ? static_cast<std::uint64_t>(count->integer(0, 1'000'000'000)) : 1};
    const Setting* const lookahead = table.find("lookahead");
    group.lookahead = lookahead != nullptr ? lookahead->time() : group.type->lookahead;
    group.mode = group.type->mode;
    if (const Setting* const mode = table.find("mode")) {
        group.mode = mode->choice({"optimistic", "conservative"}) == "optimistic" ? Mode::optimistic
                                                                                  : Mode::conservative;
    }
    return group;
}

Value read_value(const Setting& given, const Parameter& parameter, Plan& plan) {
    const Value& like = parameter.value;
    if (std::holds_alternative<bool>(like)) return given.boolean();
    if (std::holds_alternative<std::int64_t>(like))
        return given.integer(std::get<std::int64_t>(parameter.least), std::get<std::int64_t>(parameter.most));
    if (std::holds_alternative<double>(like))
        return given.number(std::get<double>(parameter.least), std::get<double>(parameter.most));
    if (std::holds_alternative<Time>(like)) return given.time(std::get<Time>(parameter.least));
    if (std::holds_alternative<std::string>(like))
        return parameter.choices.empty() ? given.text() : given.choice(parameter.choices);

    const auto group = std::ranges::find(plan.groups, given.text(), &GroupPlan::name);
    if (group == plan.groups.end())
        given.where.refuse("there is no group '{}'{}", given.text(),
                           cosim::suggestion(given.text(), plan.groups));
    if (!parameter.creates && group->members.count == 0)
        given.where.refuse("'{}' needs a group with entities, but the count of '{}' is 0", given.name,
                           group->name);
    group->creatable = group->creatable || parameter.creates;
    return GroupAccess::make(static_cast<std::uint64_t>(group - plan.groups.begin()), group->members);
}

std::vector<Value> read_parameters(const Setting& table, GroupPlan& group, Plan& plan) {
    const ComponentType& type = *group.type;
    const std::vector<Setting>& all = table.entries("parameters");
    for (const Setting& given : all) {
        if (std::ranges::count(type.parameters, given.name, &Parameter::name) == 0)
            given.where.refuse("the component '{}' has no parameter '{}'{}", type.name, given.name,
                               cosim::suggestion(given.name, type.parameters));
    }
    std::vector<Value> values;
    for (const Parameter& parameter : type.parameters) {
        const auto given = std::ranges::find(all, parameter.name, &Setting::name);
        if (given == all.end() && std::holds_alternative<components::Group>(parameter.value))
            table.where.refuse("'{}' needs the parameter '{}', the name of a group", table.name,
                               parameter.name);
        values.push_back(given == all.end() ? parameter.value : read_value(*given, parameter, plan));
        if (given != all.end()) parameter.set(group.prototype.get(), values.back());
    }
    try {
        if (type.check != nullptr) type.check(group.prototype.get());
    } catch (const InputError& error) {
        table.where.refuse("'{}': {}", table.name, error.what());
    }
    return values;
}

/// A name is a group's, or else stands for every group of that component.
std::vector<std::size_t> groups_named(const Setting& given, const Plan& plan) {
    std::vector<std::size_t> found;
    std::vector<std::string> names;
    for (std::size_t number = 0; number < plan.groups.size(); ++number) {
        const GroupPlan& group = plan.groups[number];
        if (group.name == given.text()) return {number};
        if (group.type->name == given.text()) found.push_back(number);
        names.insert(names.end(), {group.name, group.type->name});
    }
    if (found.empty())
        given.where.refuse("the scenario has no group or component '{}'{}", given.text(),
                           cosim::suggestion(given.text(), names));
    return found;
}

void read_exclusions(const Setting& file, Plan& plan) {
    for (GroupPlan& group : plan.groups) group.excluded.resize(plan.groups.size());
    const Setting* const all = file.find("exclude");
    if (all == nullptr) return;
    if (all->kind != Setting::Kind::list) all->refuse_type("a list of tables, each headed [[exclude]]");
    for (const Setting& pair : all->list()) {
        pair.allow_only({"from", "to"});
        for (const std::size_t from : groups_named(pair.get("from"), plan)) {
            for (const std::size_t to : groups_named(pair.get("to"), plan))
                plan.groups[from].excluded[to] = true;
        }
    }
}

Setting& table_in(Setting& parent, const std::string& name, const Where& where) {
    if (parent.find(name) == nullptr) parent.children.push_back({name, where});
    return *std::ranges::find(parent.children, name, &Setting::name);
}

Setting flag_value(const std::string& text, const Where& where) {
    try {
        Setting value = parse_toml("value = " + text, where.file);
        if (value.children.size() == 1 && value.children.front().kind != Setting::Kind::table)
            return std::move(value.children.front());
    } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): a shell has taken the quotes off
    }
    return {{}, where, Setting::Kind::text, text};
}

/// Splits at the dots that are not in quotes.
std::vector<std::string> keys_in(std::string_view path) {
    std::vector<std::string> keys(1);
    bool quoted = false;
    for (const char c : path) {
        if (c == '"') {
            quoted = !quoted;
        } else if (c == '.' && !quoted) {
            keys.emplace_back();
        } else if (c != ' ' || quoted) {
            keys.back() += c;
        }
    }
    return keys;
}

}  // namespace

void override_setting(Setting& file, const std::string& assignment) {
    const Where where{"--set " + assignment};
    const std::size_t equals = assignment.find('=');
    const auto keys = keys_in(std::string_view(assignment).substr(0, equals));
    if (equals == std::string::npos || keys.size() < 2) where.refuse("the form is GROUP.PARAMETER=VALUE");
    Setting& groups = table_in(file, "entities", where);
    if (groups.find(keys[0]) == nullptr)
        where.refuse("there is no group '{}'{}", keys[0], cosim::suggestion(keys[0], groups.children));

    Setting* place = &table_in(groups, keys[0], where);
    if (std::ranges::count(group_keys(), keys[1]) == 0) place = &table_in(*place, "parameters", where);
    for (std::size_t i = 1; i < keys.size(); ++i) place = &table_in(*place, keys[i], where);
    *place = flag_value(assignment.substr(equals + 1), where);
    place->name = keys.back();
    place->where = where;
}

Scenario read_scenario(const Setting& file, const std::filesystem::path& folder, Library& library) {
    file.allow_only({"end", "seed", "plugins", "entities", "exclude"});
    Scenario scenario;
    scenario.where = {file.where.file};
    if (const Setting* const end = file.find("end")) scenario.end = end->time();
    if (const Setting* const seed = file.find("seed")) scenario.seed = seed->integer(0, INT64_MAX);
    if (const Setting* const plugins = file.find("plugins")) {
        for (const Setting& plugin : plugins->list()) library.load(plugin.path(folder), plugin.where);
    }

    const std::vector<Setting>& tables = file.entries("entities");
    if (tables.empty()) file.where.refuse("the scenario has no entities; add a table [entities.NAME]");
    // The routes take memory for each pair of groups.
    if (tables.size() > 1000) tables[1000].where.refuse("a scenario may have at most 1,000 groups");
    Plan& plan = scenario.plan;
    for (const Setting& table : tables) {
        plan.groups.push_back(read_group(table, library, plan.ledger));
        plan.ledger += plan.groups.back().members.count;
    }
    scenario.values.resize(tables.size());
    scenario.adapted.resize(tables.size());
    for (std::size_t number = 0; number < tables.size(); ++number) {
        GroupPlan& group = plan.groups[number];
        if (const auto& adapter = library.find(group.type->name, file.where).adapter) {
            scenario.adapted[number] = adapter->configure(tables[number], folder, group);
            if (std::ranges::count(scenario.adapters, adapter) == 0) scenario.adapters.push_back(adapter);
        } else {
            scenario.values[number] = read_parameters(tables[number], group, plan);
        }
    }
    for (std::size_t number = 0; number < tables.size(); ++number) {
        const GroupPlan& group = plan.groups[number];
        if (group.creatable && library.find(group.type->name, file.where).adapter)
            tables[number].where.refuse("entities of '{}' cannot be created during a run", group.type->name);
        // The ids of created entities, and so their random streams, depend on the declared mode.
        if (group.creatable && group.mode != group.type->mode)
            tables[number].get("mode").where.refuse(
                "entities that are created during a run keep the mode of their component; use --sync");
    }
    read_exclusions(file, plan);
    connect_ports(file, plan);
    return scenario;
}

}  // namespace muwarp::detail::parts
