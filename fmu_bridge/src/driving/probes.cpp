#include "driving/probes.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "containment/guard.hpp"
#include "description/value_text.hpp"

namespace muwarp::cosim {

Batch Probes::batch_for(Port port) const {
    const Wiring& wiring = run_.plan()->wirings[port.instance];
    return batch_of(wiring.description(), port.variable,
                    {system_.variable(port).type, 0, wiring.shapes.elements(port.variable)});
}

Probes::Reader& Probes::reader(std::string_view name) {
    if (const auto known = readers_.find(name); known != readers_.end()) return known->second;
    const Where where{"FmuRun::read"};
    const Route route = system_.source(name, where);
    const Variable& variable = system_.variable(route.port);
    const Wiring& wiring = run_.plan()->wirings[route.port.instance];
    Reader made{route.port, route.conversion.for_cells(variable, variable, where), batch_for(route.port)};
    for (const OutputPlan& output : wiring.outputs) {
        if (output.variable == route.port.variable && !output.delayed) made.sampled = output.slot;
    }
    made.signal.column = {
        std::string(name), column_type(variable.type), wiring.shapes.shape(route.port.variable),
        made.map.is_identity() ? variable.unit.name : system_.terminals.find(name)->second.unit};
    made.signal.numbers.resize(is_text(variable.type) ? 0 : made.batch.slot.count);
    made.signal.texts.resize(is_text(variable.type) ? made.batch.slot.count : 0);
    return readers_.emplace(name, std::move(made)).first->second;
}

const FmuSignal& Probes::read(std::string_view name) {
    Reader& own = reader(name);
    const Cells cells{own.signal.numbers.data(), own.signal.texts.data()};
    Simulator& simulator = run_.simulator(own.port.instance);
    const std::uint64_t point = simulator.last_point(run_.now());
    if (const auto written = writers_.find(own.port); written != writers_.end()) {
        assign(cells, own.batch.slot, view_of(written->second.values), 0);
    } else if (own.sampled) {
        assign(cells, own.batch.slot, std::as_const(simulator).history()[point], own.sampled->first);
    } else if (point == simulator.point() || system_.variable(own.port).variability <= Variability::fixed) {
        const Guard::Loan loan;
        simulator.get(own.batch, cells);
        if (!simulator.halt().failure.empty()) throw RunError(simulator.halt().failure);
    } else {
        const Timing& timing = run_.plan()->timing;
        Where{"FmuRun::read"}.refuse(
            "at time {} '{}' is within its step from {} to {}, where only outputs and what is recorded are "
            "known; record '{}', or advance to the end of a step",
            timing.text(run_.now()), simulator.wiring().name, timing.text(simulator.grid().at(point)),
            timing.text(simulator.grid().at(point + 1)), name);
    }
    if (!own.map.is_identity())
        std::ranges::transform(own.signal.numbers, own.signal.numbers.begin(), own.map);
    return own.signal;
}

Probes::Writer& Probes::writer(Port port) {
    if (const auto known = writers_.find(port); known != writers_.end()) return known->second;
    Writer made{port, batch_for(port)};
    const std::map<VariableId, Slot>& cells = run_.plan()->wirings[port.instance].from_model;
    if (const auto cell = cells.find(port.variable); cell != cells.end()) made.cell = cell->second;
    return writers_.emplace(port, std::move(made)).first->second;
}

void Probes::let_wait(Writer& writer) {
    if (!std::exchange(writer.waits, true)) waiting_.push_back(&writer);
}

void Probes::write(const Change& change) {
    Writer& own = writer(change.port);
    own.values = change.values;
    let_wait(own);
}

void Probes::write(std::string_view name, std::string_view text) {
    const Where where{"FmuRun::write"};
    std::vector<Change> changes;
    for (const auto& [port, literal] : system_.assignment(name, text, where)) {
        system_.check_open(port, where);
        const std::uint32_t elements = run_.plan()->wirings[port.instance].shapes.elements(port.variable);
        changes.push_back({port, parse_values(literal.elements, system_.variable(port), elements, where)});
    }
    for (const Change& change : changes) write(change);
}

void Probes::write(std::string_view name, double value) {
    if (const auto known = reals_.find(name); known != reals_.end()) {
        known->second->values.words.front() = word_of(value);
        let_wait(*known->second);
        return;
    }
    write(name, fmt::to_string(value));
    const std::optional<Port> port = system_.find(name);
    if (port && system_.variable(*port).type == Type::float64 && system_.variable(*port).dimensions.empty())
        reals_.emplace(name, &writer(*port));
}

void Probes::pass_on(Ticks until, std::vector<Change>* log) {
    std::erase_if(waiting_, [&](Writer* own) {
        Simulator& simulator = run_.simulator(own->port.instance);
        if (simulator.grid().at(simulator.point()) >= until) return false;
        if (own->cell) {
            assign(simulator.inputs(), *own->cell, view_of(own->values), 0);
        } else {
            simulator.set(own->batch, view_of(own->values));
        }
        if (log != nullptr) log->push_back({own->port, own->values});
        own->waits = false;
        return true;
    });
}

void Probes::inherit(const Probes& parent) {
    for (const auto& [port, theirs] : parent.writers_) {
        Writer& own = writer(port);
        own.values = theirs.values;
        if (theirs.waits || system_.variable(port).causality == Causality::input) let_wait(own);
    }
}

}  // namespace muwarp::cosim
