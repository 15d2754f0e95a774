#include "run/run_plan.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "description/value_text.hpp"
#include "import/loader.hpp"
#include "run/coupling_plan.hpp"
#include "run/fingerprint.hpp"

namespace muwarp::cosim {

SignalTable::Type column_type(Type type) {
    using Column = SignalTable::Type;
    if (is_real(type)) return type == Type::float32 ? Column::real32 : Column::real;
    if (is_text(type)) return type == Type::string ? Column::text : Column::binary;
    if (type == Type::boolean) return Column::boolean;
    return type == Type::uint64 ? Column::unsigned_integer : Column::integer;
}

Shapes shapes_of(const Component& component) {
    const Description& description = component.package->description();
    std::map<VariableId, std::uint64_t> extents;
    const Where* blamed = &component.where;
    for (const auto& [id, start] : component.starts) {
        const Variable& variable = description.variables[id];
        if (variable.causality != Causality::structural_parameter || !is_integer(variable.type) ||
            !variable.dimensions.empty())
            continue;
        extents[id] = parse_values(start.elements, variable, 1, start.where).words.front();
        blamed = &start.where;
    }
    return {description, std::move(extents), *blamed};
}

namespace {

/// An FMU that cannot vary its step can be stopped for a tick only at a communication point.
void check_clocks(const Component& component, double step) {
    const Description& description = component.package->description();
    const auto is_whole = [step](double span) {
        return std::abs(span / step - std::round(span / step)) < 1e-6;
    };
    for (const Variable& clock : description.variables) {
        if (description.variable_step || !description.event_mode || clock.causality != Causality::input ||
            !clock.interval || (is_whole(*clock.interval) && is_whole(clock.shift)))
            continue;
        component.where.refuse(
            "'{}' cannot vary its step, {}, which must therefore divide the interval and shift of its clock "
            "'{}', {} and {}",
            component.name, step, clock.name, *clock.interval, clock.shift);
    }
}

template <class Member, class Wanted>
std::vector<const Member*> those_of(const std::vector<Member>& members, const Wanted& wanted) {
    std::vector<const Member*> pointers;
    for (const Member& member : members) {
        if (wanted(member)) pointers.push_back(&member);
    }
    return pointers;
}

class Planner {
public:
    static constexpr std::uint64_t most_cells = std::uint64_t{1} << 26;

    Planner(System& system, RunPlan& plan) : system_(system), plan_(plan) {}

    void plan() {
        const auto count = static_cast<InstanceId>(system_.components().size());
        plan_.wirings.reserve(count);
        for (InstanceId id = 0; id < count; ++id) add_instance(id);
        for (const Action& action : system_.actions) actions_[action.port].push_back(&action);
        choose_ports();
        for (InstanceId id = 0; id < count; ++id) plan_outputs(id);
        for (InstanceId id = 0; id < count; ++id) plan_inputs(id);
        system_.faults.raise();
        plan_table();
        for (const Watch& watch : system_.watches())
            plan_.watches.emplace_back(watch, slots_.at({watch.port, false}));
        if (plan_.settings.extrapolation > 0) fingerprint_.add(Word{plan_.settings.extrapolation});
        plan_.fingerprint = fingerprint_.value();
    }

private:
    [[nodiscard]] std::uint32_t elements(Port port) const {
        return plan_.wirings[port.instance].shapes.elements(port.variable);
    }

    /// Keeps a small file from asking for all memory.
    Slot new_slot(Values& values, Port port, Type type) {
        cells_ += elements(port);
        if (cells_ > most_cells)
            system_.components()[port.instance].where.refuse("the system passes the limit of {} values",
                                                             most_cells);
        return add_slot(values, type, elements(port));
    }
    Slot new_slot(Values& values, Port port) { return new_slot(values, port, system_.variable(port).type); }

    Values parse(const Literal& literal, Port port) {
        Values values = parse_values(literal.elements, system_.variable(port), elements(port), literal.where);
        fingerprint_.add(system_.name_of(port));
        fingerprint_.add(values);
        return values;
    }

    void add_instance(InstanceId id) {
        const Component& component = system_.components()[id];
        const Description& description = system_.description(id);
        const Timing& timing = plan_.timing;
        Wiring& wiring = plan_.wirings.emplace_back(
            Wiring{component.name, component.package, shapes_of(component), component.isolated});
        const Grid& grid = plan_.grids.emplace_back(timing, timing.steps[id], description.variable_step);
        if (!grid.reaches_end()) {
            system_.warnings.push_back(fmt::format(
                "'{}' cannot shorten its last step, so it stops at {} and its outputs are held to the end",
                component.name, timing.text(grid.at(grid.point_at(timing.end)))));
        }
        check_clocks(component, timing.span_seconds(grid.step()));
        fingerprint_.add(description.token);
        for (const auto& [variable, start] : component.starts) {
            const Slot slot = new_slot(wiring.start_values, {id, variable});
            assign(cells_of(wiring.start_values), slot, view_of(parse(start, {id, variable})), 0);
            const Causality causality = description.variables[variable].causality;
            auto& others = causality == Causality::input ? wiring.input_starts : wiring.early_starts;
            (causality == Causality::structural_parameter ? wiring.structural_starts : others)
                .push_back(batch_of(description, variable, slot));
        }
    }

    void choose_ports() {
        std::set<Port> outputs;
        for (InstanceId id = 0; id < plan_.wirings.size(); ++id) {
            const Description& description = system_.description(id);
            for (VariableId each = 0; each < description.variables.size(); ++each) {
                if (description.variables[each].causality == Causality::output &&
                    description.can_be_read(each))
                    outputs.insert(outputs.end(), {id, each});
            }
        }
        recorded_ = system_.recorded.value_or(outputs);
        for (const std::set<Port>& ports : {outputs, recorded_}) {
            for (const Port port : ports) read_.insert({port, false});
        }
        for (const auto& entry : system_.named_columns) read_.insert({entry.second.port, false});
        for (const Watch& watch : system_.watches()) read_.insert({watch.port, false});
        for (const Drive& drive : system_.drives()) {
            driven_[drive.target] = &drive;
            for (const Term& term : drive.terms) read_.insert({term.source, drive.delayed});
        }
        for (const auto& [port, actions] : actions_) {
            if (!system_.is_source(port)) driven_.try_emplace(port, nullptr);
        }
    }

    Modifiers modifiers_of(Port port) {
        Modifiers modifiers;
        const auto found = actions_.find(port);
        if (found == actions_.end()) return modifiers;
        const Grid& grid = plan_.grids[port.instance];
        Ticks latest = plan_.timing.start;
        for (const Action* action : found->second) {
            Ticks from = plan_.timing.start + plan_.timing.ticks_of(action->time.seconds());
            if (action->kind == Action::Kind::end) {
                const Ticks last_began =
                    latest + (grid.step() - (latest - plan_.timing.start) % grid.step()) % grid.step();
                from = std::max(from, last_began + 1);
            }
            latest = std::max(latest, from);
            modifiers.list.push_back(
                {from, action->kind,
                 action->kind < Action::Kind::reset ? parse(action->value, port) : Values{}});
            fingerprint_.add(static_cast<Word>(from) * 4 + static_cast<Word>(action->kind));
        }
        std::ranges::stable_sort(modifiers.list, {}, &Modifiers::Modifier::from);
        return modifiers;
    }

    /// Variables that one call can serve get adjacent cells.
    template <class Member>
    void give_cells(InstanceId id, std::vector<Member>& members, Values& values) {
        const Description& description = system_.description(id);
        std::ranges::stable_sort(members, {}, [&](const Member& member) {
            return std::pair(description.is_eventful(member.variable),
                             description.variables[member.variable].type);
        });
        for (Member& member : members) member.slot = new_slot(values, {id, member.variable});
    }

    void plan_outputs(InstanceId id) {
        Wiring& wiring = plan_.wirings[id];
        for (auto next = read_.lower_bound({{id, 0}, false});
             next != read_.end() && next->first.instance == id; ++next) {
            const auto [port, delayed] = *next;
            wiring.outputs.push_back({port.variable,
                                      {},
                                      system_.is_source(port) ? modifiers_of(port) : Modifiers{},

                                      delayed});
        }
        give_cells(id, wiring.outputs, wiring.blank_sample);
        std::map<VariableId, Slot> digested;
        for (const OutputPlan& output : wiring.outputs) {
            slots_[{{id, output.variable}, output.delayed}] = output.slot;
            if (!output.delayed && system_.variable({id, output.variable}).causality == Causality::output)
                digested[output.variable] = output.slot;
        }
        for (const auto& [variable, slot] : digested) wiring.digested.add(slot);
        wiring.all_outputs = wiring.group(those_of(wiring.outputs, [](const OutputPlan&) { return true; }));
    }

    void plan_inputs(InstanceId id) {
        Wiring& wiring = plan_.wirings[id];
        for (auto next = driven_.lower_bound({id, 0}); next != driven_.end() && next->first.instance == id;
             ++next)
            wiring.inputs.push_back({next->first.variable, {}});
        give_cells(id, wiring.inputs, wiring.first_inputs);
        for (InputPlan& input : wiring.inputs)
            system_.faults.gather([&] { plan_input({id, input.variable}, input); });
        wiring.all_inputs = wiring.group(those_of(wiring.inputs, [](const InputPlan&) { return true; }));
        for (std::uint32_t feed = 0; feed < wiring.all_inputs.feeds.size(); ++feed)
            plan_.wirings[wiring.all_inputs.feeds[feed].source].successors.emplace_back(id, feed);
    }

    void plan_input(Port port, InputPlan& input) {
        Wiring& wiring = plan_.wirings[port.instance];
        const Variable& variable = system_.variable(port);
        const Drive* const drive = driven_.at(port);
        const Drive::Kind kind = drive != nullptr ? drive->kind : Drive::Kind::model;
        fingerprint_.add(system_.name_of(port));
        Rule rule{.result = input.slot};
        rule.modifiers = modifiers_of(port);
        if (kind == Drive::Kind::wire) {
            rule.mapping = drive->conversion.for_cells(system_.variable(drive->terms.front().source),
                                                       variable, drive->where);
            add_to_fingerprint(rule.mapping);
        }
        Slot held = input.slot;
        if (variable.causality == Causality::parameter) {
            rule.parameter = batch_of(wiring.description(), port.variable, input.slot);
            rule.only_at_start = variable.variability != Variability::tunable;
            rule.result = new_slot(wiring.first_inputs, port);
        }
        const bool is_copy = kind != Drive::Kind::sum && kind != Drive::Kind::table && !rule.parameter &&
                             rule.modifiers.list.empty() && rule.mapping.is_identity();
        if (!is_copy) held = new_slot(wiring.first_inputs, port);
        rule.held = held.first;
        const Values start = start_of(port);
        for (const Slot slot : {input.slot, held})
            assign(cells_of(wiring.first_inputs), slot, view_of(start), 0);

        if (kind == Drive::Kind::wire)
            feed(input, *drive, {drive->terms.front().source, rule.mapping.linear.factor}, held);
        if (kind == Drive::Kind::model) wiring.from_model[port.variable] = held;
        if (kind == Drive::Kind::table) {
            rule.signal =
                std::make_shared<const Signal>(*drive, variable, held.count, plan_.timing, system_.faults);
            for (const Ticks time : rule.signal->times()) fingerprint_.add(static_cast<Word>(time));
            fingerprint_.add(rule.signal->values());
        }
        if (kind == Drive::Kind::sum) {
            rule.offset = drive->offset;
            fingerprint_.add(word_of(drive->offset));
            for (const Term& term : drive->terms) {
                const Slot copy = new_slot(wiring.first_inputs, port, Type::float64);
                feed(input, *drive, term, copy);
                rule.terms.emplace_back(copy.first, term.factor);
                fingerprint_.add(word_of(term.factor));
            }
        }
        if (!is_copy) input.rule = std::move(rule);
    }

    /// The user's, or else the FMU's own, or else zero.
    Values start_of(Port port) {
        if (const std::optional<Literal> start = system_.start_of(port)) return parse(*start, port);
        const Variable& variable = system_.variable(port);
        std::vector<std::string> start = variable.start;
        for (const Port alias : start.empty() ? system_.aliases(port) : std::vector<Port>{}) {
            const Variable& other = system_.variable(alias);
            if (!other.start.empty()) start = as_alias({other.start, {}}, other, variable).elements;
        }
        try {
            return parse_values(start, variable, elements(port), {});
        } catch (const InputError&) {
            Values zero;
            add_slot(zero, variable.type, elements(port));
            return zero;
        }
    }

    void add_to_fingerprint(const WordMap& map) {
        if (map.is_identity()) return;
        for (const double number : {map.linear.factor, map.linear.offset}) fingerprint_.add(word_of(number));
        for (const auto& [from, to] : map.table) {
            fingerprint_.add(from);
            fingerprint_.add(to);
        }
    }

    void feed(InputPlan& input, const Drive& drive, Term term, Slot to) {
        const Port source = term.source;
        const Slot from = slots_.at({source, drive.delayed});
        if (from.count != to.count) {
            drive.where.refuse("type mismatch: '{}' has {} elements, but '{}' has {}",
                               system_.name_of(source), from.count, system_.name_of(drive.target), to.count);
        }
        fingerprint_.add(system_.name_of(source));
        Feed& added = input.feeds.emplace_back(Feed{source.instance});
        for (std::uint32_t i = 0; i < to.count; ++i)
            (is_text(to.type) ? added.texts : added.words).push_back({from.first + i, to.first + i});
        input.taps.push_back({source, from, term.factor, drive.delayed});
    }

    void add_column(std::string name, Port port, std::string unit, const WordMap& map) {
        std::vector<SignalTable::Column>& columns = plan_.table.columns;
        Wiring& wiring = plan_.wirings[port.instance];
        if (wiring.columns++ == 0) wiring.first_column = static_cast<std::uint32_t>(columns.size());
        const std::size_t first = wiring.recorded.words.size();
        wiring.recorded.add(slots_.at({port, false}));
        for (std::size_t word = first; word < wiring.recorded.words.size() && !map.is_identity(); ++word)
            wiring.converted.emplace_back(static_cast<std::uint32_t>(word), map);
        add_to_fingerprint(map);
        columns.push_back({std::move(name), column_type(system_.variable(port).type),
                           wiring.shapes.shape(port.variable), std::move(unit)});
    }

    // An instance's columns lie together.
    void plan_table() {
        const Timing& timing = plan_.timing;
        std::multimap<Port, const std::string*> chosen;
        for (const Port port : recorded_) chosen.emplace_hint(chosen.end(), port, nullptr);
        for (const auto& [name, column] : system_.named_columns) chosen.emplace(column.port, &name);
        for (const auto& [port, name] : chosen) {
            if (name == nullptr) {
                add_column(system_.name_of(port), port, system_.variable(port).unit.name, {});
                continue;
            }
            const NamedColumn& column = system_.named_columns.at(*name);
            add_column(*name, port, column.unit, column.map);
        }
        plan_.table.origin = timing.time(timing.origin);
        if (timing.every > 0) plan_.table.every = timing.time(timing.every);
        for (const Ticks ticks : {timing.origin, timing.start, timing.every})
            fingerprint_.add(static_cast<Word>(ticks));
    }

    System& system_;
    RunPlan& plan_;
    std::map<Port, std::vector<const Action*>> actions_;
    std::set<Port> recorded_;
    /// What is read at each step and whether it is the delayed copy.
    std::set<std::pair<Port, bool>> read_;
    std::map<std::pair<Port, bool>, Slot> slots_;
    /// Null where only a scenario changes it.
    std::map<Port, const Drive*> driven_;
    std::uint64_t cells_ = 0;
    Fingerprint fingerprint_;
};

}  // namespace

std::shared_ptr<RunPlan> plan_run(System& system, std::optional<int> digits) {
    system.check_starts();
    system.faults.raise();
    auto plan = std::make_shared<RunPlan>();
    plan->timing = resolve_timing(system, digits);
    plan->tolerance = system.tolerance;
    plan->settings = system.settings;
    plan->libcosim_passes = system.libcosim_passes;
    plan->power_bonds = system.power_bonds;
    Planner(system, *plan).plan();
    plan_coupling(*plan, system);
    isolate_where_needed(*plan, false);
    for (const Wiring& wiring : plan->wirings) {
        for (const std::string& warning : wiring.package->binary().warnings) {
            if (std::ranges::count(system.warnings, warning) == 0) system.warnings.push_back(warning);
        }
    }
    return plan;
}

void isolate_where_needed(RunPlan& plan, bool has_clones) {
    std::vector<const Package*> instances;
    for (const Wiring& wiring : plan.wirings)
        instances.insert(instances.end(), has_clones ? 2 : 1, wiring.package.get());
    const std::set<const Package*> isolated = packages_to_isolate(instances);
    for (Wiring& wiring : plan.wirings) wiring.isolated |= isolated.contains(wiring.package.get());
}

}  // namespace muwarp::cosim
