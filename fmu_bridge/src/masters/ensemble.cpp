#include "masters/ensemble.hpp"

#include <cstdio>
#include <iterator>
#include <map>
#include <utility>

#include "masters/step_constraint.hpp"
#include "run/initialization.hpp"

namespace muwarp::cosim {

Ensemble::Ensemble(std::shared_ptr<const RunPlan> plan, bool constrained)
    : plan_(std::move(plan)),
      from_(plan_->timing.start),
      reported_to_(from_),
      over_(from_ == plan_->timing.end) {
    make_simulators(constrained);
    std::vector<Simulator*> all;
    all.reserve(simulators_.size());
    for (const auto& simulator : simulators_) all.push_back(simulator.get());
    initialize(*plan_, all, nullptr);
}

Ensemble::Ensemble(std::shared_ptr<const RunPlan> plan, Ensemble& parent)
    : plan_(std::move(plan)),
      from_(parent.from_),
      reported_to_(from_),
      over_(parent.over_),
      first_alarms_(std::make_shared<FirstAlarms>(*parent.first_alarms_)) {
    make_simulators(false);
    SimulatorState state;
    for (const auto& copy : simulators_) {
        Simulator& original = *parent.simulators_[copy->id()];
        original.copy_state(state);
        copy->deserialize(state, original.serialize());
        for (const Simulator* each : {&original, copy.get()}) {
            if (!each->halt().failure.empty()) throw RunError(each->halt().failure);
        }
    }
}

void Ensemble::make_simulators(bool constrained) {
    const std::vector<const Grid*> grids = share_grids(*plan_, constrained, *grids_);
    std::map<const Grid*, std::size_t> rate_of;
    std::vector<Simulator*> all;
    for (InstanceId id = 0; id < grids.size(); ++id) {
        const Grid& grid = *grids[id];
        all.push_back(simulators_
                          .emplace_back(std::make_shared<Simulator>(
                              plan_, id, std::shared_ptr<const Grid>(grids_, &grid)))
                          .get());
        sources_.push_back({&all.back()->history(), &grid});
        if (rate_of.try_emplace(grids[id], rates_.size()).second) rates_.push_back({&grid, {}});
        rates_[rate_of[grids[id]]].members.push_back(all.back());
    }
    const Ticks least = std::ranges::min(plan_->timing.steps);
    for (Simulator* simulator : all) {
        bytes_per_tick_ += static_cast<double>(simulator->history().sample_bytes() + 1) /
                           static_cast<double>(constrained ? least : simulator->grid().step());
    }
}

void Ensemble::begin_leg(Ticks until, Ticks pause) {
    pause_ = pause;
    limit_ = until = std::min(until, pause);
    for (Grid& grid : *grids_) grid.extend(reported_to_, until);
    bool have_moved = intakes_.empty();
    for (const auto& simulator : simulators_) {
        heed(*simulator);
        const Grid& grid = simulator->grid();
        have_moved |= simulator->history().reserve(grid.point_at(reported_to_), simulator->point(),
                                                   grid.point_at(until) + 1);
    }
    if (have_moved) lay_wires();
}

void Ensemble::lay_wires() {
    intakes_.clear();
    for (const auto& simulator : simulators_) {
        Intake& intake = intakes_.emplace_back();
        for (const Feed& feed : simulator->wiring().all_inputs.feeds) {
            const Source& source = sources_[feed.source];
            if (source.grid != &simulator->grid() || !feed.texts.empty()) {
                intake.rest.feeds.push_back(feed);
                continue;
            }
            for (const Copy& copy : feed.words)
                intake.wires.emplace_back(source.history->column(copy.from),
                                          simulator->inputs().words + copy.to);
        }
    }
}

bool Ensemble::has_halt() const {
    return std::ranges::any_of(simulators_, [](const auto& simulator) { return simulator->is_halted(); });
}

void Ensemble::lower_limit(Ticks limit) {
    for (Ticks seen = limit_; limit < seen && !limit_.compare_exchange_weak(seen, limit);) {
    }
}

void Ensemble::fail(Ticks time, std::string failure) {
    own_halt_ = {time + 1, std::move(failure)};
    lower_limit(own_halt_.limit);
}

void Ensemble::choose_step(Ticks from, Ticks to) {
    Grid& grid = grids_->front();
    const std::uint64_t first = grid.point_at(reported_to_);
    const std::uint64_t point = grid.point_at(from);
    grid.choose_step(point, to);
    bool have_moved = false;
    for (const auto& simulator : simulators_)
        have_moved |= simulator->history().reserve(first, point, point + 1);
    if (have_moved) lay_wires();
}

// An instance that ran ahead may have halted at a time that the run never reaches.
void Ensemble::end_leg() {
    Ticks end = plan_->timing.end;
    failure_ = own_halt_.failure.empty() ? nullptr : &own_halt_;
    for (const auto& simulator : simulators_) {
        const Halt& halt = simulator->halt();
        if (halt.failure.empty()) {
            end = std::min(end, halt.limit);
        } else if (failure_ == nullptr || halt.limit < failure_->limit) {
            failure_ = &halt;
        }
    }
    if (failure_ != nullptr && failure_->limit > end) failure_ = nullptr;
    from_ = failure_ != nullptr ? failure_->limit - 1 : std::min(limit(), end);
    over_ = failure_ != nullptr || from_ == end;
}

void print_log(Simulator& simulator) {
    for (const std::string& line : simulator.log())
        fmt::print(stderr, "{}: {}\n", simulator.wiring().name, line);
    simulator.log().clear();
}

void Ensemble::print_alarms() {
    std::vector<Alarm> alarms;
    for (const auto& simulator : simulators_) {
        std::ranges::move(simulator->alarms(), std::back_inserter(alarms));
        simulator->alarms().clear();
    }
    std::ranges::stable_sort(alarms, {}, &Alarm::time);
    for (const Alarm& alarm : alarms) {
        if (alarm.time <= from_ && first_alarms_->admit(alarm.text)) fmt::print(stderr, "{}\n", alarm.text);
    }
}

void Ensemble::report(Simulation& simulation) {
    print_alarms();
    for (const auto& simulator : simulators_) {
        print_log(*simulator);
        if (from_ > reported_to_) simulator->digest_through(simulator->grid().point_at(from_ - 1));
    }
    const Ticks from = std::exchange(reported_to_, from_);
    if (simulation.options().output.empty() && !plan_->settings.keeps_rows) return;
    const Timing& timing = plan_->timing;
    const auto record = [&](const Rate& rate, std::uint64_t point) {
        const Ticks time = rate.grid->at(point);
        if (!timing.has_row(time, rate.grid->at(point + 1))) return;
        for (Simulator* simulator : rate.members) {
            if (simulator->wiring().columns > 0)
                simulation.record(timing.time(time), simulator->columns_at(point));
        }
    };
    for_each_point(
        rates_, from, [this] { return from_; }, record, [] {});
}

void Ensemble::record_held_values(Simulation& simulation) {
    const Timing& timing = plan_->timing;
    if (from_ == timing.start) return;
    Ticks row = timing.start;
    for (const Rate& rate : rates_) {
        if (std::ranges::any_of(rate.members,
                                [](const Simulator* each) { return each->wiring().columns > 0; }))
            row = std::max(row, rate.grid->at(rate.grid->point_at(from_ - 1)));
    }
    if (timing.every > 0) row = from_ - 1 - (from_ - 1 - timing.start) % timing.every;
    for (const auto& simulator : simulators_)
        simulation.record(timing.time(row), simulator->columns_at(simulator->grid().point_at(from_ - 1)));
}

void Ensemble::finish(Simulation& simulation, bool complete) {
    for (const auto& simulator : simulators_) {
        if (complete) {
            const std::uint64_t point = simulator->last_point(from_);
            simulator->digest_through(point);
            simulation.record(plan_->timing.time(from_), simulator->columns_at(point));
        }
        simulator->close();
        print_log(*simulator);
    }
}

std::vector<InstanceTally> Ensemble::tallies() const {
    std::vector<InstanceTally> all;
    all.reserve(simulators_.size());
    for (const auto& simulator : simulators_) {
        const std::uint64_t begun =
            from_ > plan_->timing.start ? simulator->grid().point_at(from_ - 1) + 1 : 0;
        all.push_back({std::min(simulator->point(), begun), simulator->repeated_steps(), simulator->digest(),
                       simulator->meter().seconds});
    }
    return all;
}

std::vector<CouplingError> Ensemble::coupling_errors() const {
    std::vector<CouplingError> all;
    all.reserve(simulators_.size());
    for (const auto& simulator : simulators_) all.push_back(simulator->coupling_error());
    return all;
}

}  // namespace muwarp::cosim
