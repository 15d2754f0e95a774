#include "hosting/fmu_process.hpp"

#include <algorithm>
#include <utility>

#include "muwarp/detail/whole_error.hpp"
#include "muwarp/fmu.hpp"

namespace muwarp::cosim {
namespace {

void pass_on_log(Context& context, Simulator& simulator) {
    for (const std::string& line : simulator.log()) context.log(simulator.wiring().name + ": " + line);
    simulator.log().clear();
    for (const Alarm& alarm : simulator.alarms()) context.log(alarm.text);
    simulator.alarms().clear();
}

}  // namespace

void FmuProcess::Live::drop_spares() {
    for (const auto& spare : spares) simulator->release(spare->fmu);
    spares.clear();
}

void FmuProcess::adopt(std::shared_ptr<Simulator> simulator, const RunPlan& plan) {
    live_ = std::make_shared<Live>(std::move(simulator));
    facts_.fingerprint = plan.fingerprint;
}

Simulator& FmuProcess::simulator(const Hosting& hosting) {
    if (hosting_ == nullptr) find_wires(hosting);
    if (!live_) thaw();
    return *live_->simulator;
}

ProcessFacts FmuProcess::facts() const {
    ProcessFacts facts = facts_;
    if (!live_) return facts;
    Simulator& simulator = *live_->simulator;
    facts.point = facts.tally.steps = simulator.point();
    facts.tally.digest = simulator.digest();
    facts.tally.seconds += simulator.meter().seconds;
    facts.reached = simulator.grid().at(simulator.point());
    facts.end = simulator.plan().timing.end;
    return facts;
}

CouplingError FmuProcess::coupling_error(const RunPlan& plan) const {
    if (live_) return live_->simulator->coupling_error();
    const Wiring& own = plan.wirings[instance()];
    const bool has_gauges = state_.inputs.words.size() == own.first_inputs.words.size();
    return has_gauges ? own.gauges.worst(state_.inputs.words.data()) : CouplingError{};
}

FmuProcess::FmuProcess(const FmuProcess& other)
    : facts_(other.facts()), state_(other.state_), fmu_state_(other.fmu_state_) {
    if (other.hosting_ != nullptr) find_wires(*other.hosting_);
    if (!other.live_) return;
    const Wiring& copied = other.live_->simulator->wiring();
    if (!copied.description().serializes_state)
        throw detail::WholeError(fmt::format("the instance '{}' ({}) cannot serialise its state", copied.name,
                                             copied.package->name()));
    other.freeze(state_, fmu_state_, true);
}

Published FmuProcess::published() const {
    if (!live_ && hosting_ == nullptr) return {};
    const Wiring& own = live_ ? live_->simulator->wiring() : wiring();
    const ConstCells sample = live_ ? std::as_const(*live_->simulator).history()[live_->simulator->point()]
                                    : view_of(state_.sample);
    Published values;
    for (const OutputPlan& output : own.outputs) {
        const Variable& variable = own.description().variables[output.variable];
        if (!is_text(variable.type) && variable.dimensions.empty())
            values.emplace_back(variable.name, number_of(sample.words[output.slot.first], variable.type));
    }
    return values;
}

void FmuProcess::freeze(SimulatorState& own, Values& fmu, bool with_fmu) const {
    Simulator& simulator = *live_->simulator;
    simulator.copy_state(own);
    if (!with_fmu || !simulator.wiring().description().serializes_state) return;
    const bool was_halted = simulator.is_halted();
    fmu = simulator.serialize();
    if (!was_halted && simulator.is_halted()) throw detail::WholeError(simulator.halt().failure);
}

void FmuProcess::find_wires(const Hosting& hosting) {
    hosting_ = &hosting;
    const auto is_wire = [](const Feed& feed) { return feed.words.size() == 1 && feed.texts.empty(); };
    for (const Feed& feed : wiring().all_inputs.feeds) {
        if (is_wire(feed)) wires_in_.push_back({hosting.first + feed.source, feed.words.front().to});
    }
    for (const auto& [successor, index] : wiring().successors) {
        const Feed& feed = hosting.plan->wirings[successor].all_inputs.feeds[index];
        if (is_wire(feed)) wires_out_.push_back({hosting.first + successor, feed.words.front().from});
        if (!is_wire(feed)) other_feeds_.emplace_back(successor, index);
    }
}

void FmuProcess::thaw() {
    const std::shared_ptr<const RunPlan>& plan = hosting_->plan;
    auto made = std::make_shared<Simulator>(plan, instance(),
                                            std::shared_ptr<const Grid>(plan, &plan->grids[instance()]));
    made->deserialize(state_, fmu_state_);
    if (made->is_halted()) throw detail::WholeError(made->halt().failure);
    adopt(std::move(made), *plan);
    fmu_state_ = {};
}

void FmuProcess::step(Context& context, bool final) {
    Simulator& fmu = simulator(context);
    const Timing& timing = hosting_->plan->timing;
    const std::uint64_t point = fmu.point();
    const Ticks now = fmu.grid().at(point);
    const Ticks next = fmu.grid().at(point + 1);
    const bool records = hosting_->records && fmu.wiring().columns > 0 && timing.has_row(now, next);
    fmu.digest_through(point);
    if (records) context.record(fmu.columns_at(point));
    if (next == never_tick) {
        facts_.course = Course::stalled;
        return;
    }

    fmu.step(final);
    if (!fmu.log().empty() || !fmu.alarms().empty()) pass_on_log(context, fmu);
    if (!fmu.is_halted()) [[likely]] {
        send_changes(context, fmu, timing.time(std::max(next - now, fmu.grid().step())));
        context.send(context.self(), timing.time(next - now), Step{}, Step::priority);
    } else if (fmu.halt().failure.empty()) {
        facts_.course = Course::finished;
        // A stop comes a lookahead later. A last step that was stretched to the end needs none.
        if (fmu.plan().solo) context.send(context.self(), timing.time(fmu.halt().limit - now), Finished{});
        if (!fmu.plan().solo && next - now <= fmu.grid().step()) context.stop();
    } else {
        // So that the rows up to now are written, however sparse they are.
        if (hosting_->records) context.record(fmu.columns_at(point));
        context.send(context.self(), Time{}, StepFailed{});
    }
}

void FmuProcess::send_changes(Context& context, const Simulator& simulator, Time delay) const {
    const ConstCells sample = simulator.history()[simulator.point()];
    const ConstCells before = simulator.history()[simulator.point() - 1];
    for (const Wire& wire : wires_out_) {
        if (sample.words[wire.cell] != before.words[wire.cell])
            context.send(wire.other, delay, OnlyNumber{sample.words[wire.cell]});
    }
    for (const auto& [successor, index] : other_feeds_) {
        send_feed(
            hosting_->plan->wirings[successor].all_inputs.feeds[index], index, sample, before,
            [&, to = hosting_->first + successor](auto event) { context.send(to, delay, std::move(event)); });
    }
    for (const Hosting::Watcher& watcher : hosting_->watchers[instance()]) {
        const Word word = sample.words[watcher.slot.first];
        if (word != before.words[watcher.slot.first])
            context.send(watcher.process, delay,
                         FmuOutput{watcher.watch, number_of(word, watcher.slot.type)});
    }
}

void FmuProcess::on(Context& context, StepFailed /*failed*/) {
    const std::string& failure = simulator(context).halt().failure;
    throw detail::WholeError(failure.empty() ? "the FMU had failed when the checkpoint was written"
                                             : failure);
}

void FmuProcess::finish(Context& context) {
    Simulator& fmu = simulator(context);
    const Timing& timing = hosting_->plan->timing;
    const std::uint64_t point =
        fmu.plan().solo && facts_.course == Course::finished
            ? fmu.point()
            : fmu.last_point(std::max(context.now().ticks(timing.digits), timing.start));
    fmu.digest_through(point);
    if (hosting_->records) context.record(fmu.columns_at(point));
    live_->drop_spares();
    fmu.close();
    pass_on_log(context, fmu);
}

FmuProcess::Memo FmuProcess::save(Context& context) {
    Simulator& fmu = simulator(context);
    if (live_->spares.empty()) live_->spares.push_back(std::make_unique<Snapshot>());
    Memo memo(live_->spares.back().release(), Recycle{live_});
    live_->spares.pop_back();
    memo->course = facts_.course;
    fmu.save(memo->own, memo->fmu);
    return memo;
}

void FmuProcess::restore(const Snapshot& snapshot) {
    ++facts_.tally.undone_steps;
    facts_.course = snapshot.course;
    live_->simulator->restore(snapshot.own, snapshot.fmu);
}

}  // namespace muwarp::cosim
