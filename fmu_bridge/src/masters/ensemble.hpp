#pragma once

#include <algorithm>
#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "muwarp/simulation.hpp"
#include "run/simulator.hpp"
#include "run/tally.hpp"

namespace muwarp::cosim {

/// All instances of a system in one rank's memory, for the masters that do without the kernel.
///
/// It runs in *legs*: a leg is every step that starts in a span of time. Each history holds all samples of a
/// leg, so an instance may run ahead of its successors as far as the leg's end, and rows are written
/// afterwards.
class Ensemble {
public:
    /// Instances with the same points.
    struct Rate {
        const Grid* grid;
        std::vector<Simulator*> members;
    };

    /// Loads every binary, and then initialises the instances. Throws InputError or RunError.
    Ensemble(std::shared_ptr<const RunPlan> plan, bool constrained);
    /// Goes on from the serialised states of `parent`, which has reported, and whose grids are fixed. Throws
    /// a RunError if an FMU fails in that.
    Ensemble(std::shared_ptr<const RunPlan> plan, Ensemble& parent);

    [[nodiscard]] const RunPlan& plan() const { return *plan_; }
    [[nodiscard]] const std::vector<std::shared_ptr<Simulator>>& simulators() const { return simulators_; }
    [[nodiscard]] const std::vector<Rate>& rates() const { return rates_; }
    /// Where the present leg begins, or between legs the next.
    [[nodiscard]] Ticks from() const { return from_; }
    /// The steps that start before this run. An instance that halts brings it nearer.
    [[nodiscard]] Ticks limit() const { return limit_.load(std::memory_order_relaxed); }
    [[nodiscard]] bool is_over() const { return over_; }
    [[nodiscard]] bool has_halt() const;
    /// The first instance that has failed. Null if none has.
    [[nodiscard]] const Halt* failure() const { return failure_; }
    /// The memory that the samples of a leg take for each tick of its length, at most.
    [[nodiscard]] double bytes_per_tick() const { return bytes_per_tick_; }

    /// Where the driver wants to act, which no leg passes and no step that is chosen.
    [[nodiscard]] Ticks pause() const { return pause_; }

    void begin_leg(Ticks until, Ticks pause = never_tick);
    /// Fills input cells with the latest outputs at or before `time`.
    void pull(Simulator& simulator, const InputGroup& group, Ticks time) {
        for (const Feed& feed : group.feeds) {
            const Source& source = sources_[feed.source];
            feed.copy((*source.history)[source.grid->point_at(time)], simulator.inputs());
        }
    }
    /// The same at the simulator's own point.
    void pull(Simulator& simulator, const InputGroup& group) {
        for (const Feed& feed : group.feeds)
            feed.copy((*sources_[feed.source].history)[needed(simulator, feed.source)], simulator.inputs());
    }
    /// The point of `source` that the simulator's next step takes its inputs from.
    [[nodiscard]] std::uint64_t needed(const Simulator& simulator, InstanceId source) const {
        const Grid* const grid = sources_[source].grid;
        return grid == &simulator.grid() ? simulator.point()
                                         : grid->point_at(simulator.grid().at(simulator.point()));
    }
    void step(Simulator& simulator) {
        const Intake& intake = intakes_[simulator.id()];
        const std::uint64_t point = simulator.point();
        for (const auto& [from, to] : intake.wires) *to = from[point];
        pull(simulator, intake.rest);
        simulator.step(true);
        heed(simulator);
    }
    /// After any call of a simulator, and before its successors are let go on.
    void heed(const Simulator& simulator) {
        if (simulator.is_halted()) [[unlikely]] {
            lower_limit(simulator.halt().limit);
        }
    }
    /// Ends the leg before the steps that start at `limit`.
    void lower_limit(Ticks limit);
    /// For a failure that is no one instance's, in the step from `time`.
    void fail(Ticks time, std::string failure);
    /// If steps vary: the next step of all instances.
    void choose_step(Ticks from, Ticks to);
    void end_leg();

    /// Records the samples of the legs since the last call, and passes on what the FMUs have logged.
    void report(Simulation& simulation);
    /// For a copy, whose simulation has had no records: those that it needs for the rows that are still open.
    void record_held_values(Simulation& simulation);
    /// Records the last row. It then closes the instances.
    void finish(Simulation& simulation, bool complete);
    [[nodiscard]] std::vector<InstanceTally> tallies() const;
    [[nodiscard]] std::vector<CouplingError> coupling_errors() const;
    /// For whoever takes the run over.
    [[nodiscard]] std::shared_ptr<FirstAlarms> first_alarms() const { return first_alarms_; }

    /// Calls `visit(rate, point)` for the points from `from` to just before `until()`, in the order of time,
    /// and `between()` after each time.
    template <class Until, class Visit, class Between>
    static void for_each_point(const std::vector<Rate>& rates, Ticks from, const Until& until,
                               const Visit& visit, const Between& between);

private:
    struct Source {
        const History* history;
        const Grid* grid;
    };
    /// All feeds of an instance. Most are of numbers from a source with the same points, which wires copy.
    struct Intake {
        std::vector<std::pair<History::Column, Word*>> wires;
        InputGroup rest;
    };

    void make_simulators(bool constrained);
    void print_alarms();
    void lay_wires();

    std::shared_ptr<const RunPlan> plan_;
    std::shared_ptr<std::deque<Grid>> grids_ = std::make_shared<std::deque<Grid>>();
    std::vector<std::shared_ptr<Simulator>> simulators_;
    std::vector<Source> sources_;
    std::vector<Intake> intakes_;
    std::vector<Rate> rates_;
    double bytes_per_tick_ = 0;
    Ticks from_;
    Ticks reported_to_;
    Ticks pause_ = never_tick;
    bool over_;
    std::shared_ptr<FirstAlarms> first_alarms_ = std::make_shared<FirstAlarms>();
    Halt own_halt_;
    const Halt* failure_ = nullptr;
    alignas(apart) std::atomic<Ticks> limit_{0};
};

template <class Until, class Visit, class Between>
void Ensemble::for_each_point(const std::vector<Rate>& rates, Ticks from, const Until& until,
                              const Visit& visit, const Between& between) {
    struct Next {
        Ticks time;
        std::uint64_t point;
        const Rate* rate;
    };
    const auto is_later = [](const Next& a, const Next& b) { return a.time > b.time; };
    std::vector<Next> heap;
    for (const Rate& rate : rates) {
        std::uint64_t point = rate.grid->point_at(from);
        if (rate.grid->at(point) < from) ++point;
        heap.push_back({rate.grid->at(point), point, &rate});
    }
    std::ranges::make_heap(heap, is_later);
    for (Ticks now = heap.front().time; now < until(); now = heap.front().time) {
        while (heap.front().time == now) {
            std::ranges::pop_heap(heap, is_later);
            Next& next = heap.back();
            visit(*next.rate, next.point);
            next.time = next.rate->grid->at(++next.point);
            std::ranges::push_heap(heap, is_later);
        }
        between();
    }
}

/// To standard error, after the instance's name. Clears them.
void print_log(Simulator& simulator);

}  // namespace muwarp::cosim
