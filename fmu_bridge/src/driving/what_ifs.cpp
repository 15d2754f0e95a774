#include "driving/what_ifs.hpp"

#include <set>
#include <utility>

#include "description/value_text.hpp"
#include "hosting/fmu_process.hpp"
#include "system/readers.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {

WhatIfs::WhatIfs(const Settings& settings, System& system) : when_(settings.clone_at) {
    const Where where{"--clone"};
    std::set<Port> opened;
    for (const std::string& assignment : settings.clones) {
        Clone& clone = clones_.emplace_back(Clone{assignment});
        for (auto& [port, literal] : read_assignment(assignment, where, system)) {
            if (opened.insert(port).second) system.add(Drive{Drive::Kind::model, port, where});
            clone.changes.push_back({port, std::move(literal)});
        }
    }
    if (clones_.size() >= most_clones)
        where.refuse("at most {} clones can live beside the original", most_clones - 1);
}

void WhatIfs::check(const RunPlan& plan) {
    const Where where{"--clone-at"};
    const Timing& timing = plan.timing;
    at_ = when_.empty() ? timing.start : timing.ticks_of(parse_time(when_, where).seconds()) - timing.origin;
    if (!empty() && (at_ < timing.start || at_ >= timing.end))
        where.refuse("it must be from the start to before the end");
    for (Clone& clone : clones_) {
        for (Change& change : clone.changes) {
            const Wiring& wiring = plan.wirings[change.port.instance];
            change.values =
                parse_values(change.literal.elements, wiring.description().variables[change.port.variable],
                             wiring.shapes.elements(change.port.variable), change.literal.where);
        }
    }
}

void WhatIfs::branch(Simulation& simulation, const RunPlan& plan, Ticks until) {
    const Time at = plan.timing.time(at_);
    if (empty() || at_ >= until || std::exchange(has_branched_, true) || !simulation.run_until(at)) return;
    for (const Clone& clone : clones_) {
        simulation.select(simulation.branch(0, clone.name));
        for (const Change& change : clone.changes) {
            std::uint64_t cell = plan.wirings[change.port.instance].from_model.at(change.port.variable).first;
            for (const Word word : change.values.words)
                simulation.send(change.port.instance, at, CellNumber{cell++, word});
            for (const std::string& text : change.values.texts)
                simulation.send(change.port.instance, at, CellText{cell++, text});
        }
    }
    simulation.select(0);
}

}  // namespace muwarp::cosim
