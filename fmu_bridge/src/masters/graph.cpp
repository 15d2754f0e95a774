#include "masters/graph.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "masters/crew.hpp"
#include "schedule/exact.hpp"
#include "schedule/orientation.hpp"

namespace muwarp::cosim {
namespace {

/// About what it takes for one core to see another's counter and values.
constexpr double sync_seconds = 100e-9;

/// A schedule as the threads follow it. Each counts its operations, over all hyper-steps of a leg, and
/// publishes the count where another waits for it. There is no barrier between hyper-steps.
struct Tables {
    struct Wait {
        std::uint32_t core;
        /// The count that it must reach within the hyper-step. Below 1 it lies in the one before.
        std::int64_t count;
    };
    struct Row {
        std::uint32_t node;
        std::uint32_t occurrence;
        std::uint32_t per_hyper_step;
        bool is_awaited = false;
        std::vector<Wait> waits{};
    };

    explicit Tables(const StepGraph& steps, const LoadedSchedule& loaded)
        : hyper_step(loaded.oriented.hyper_step) {
        const OperationGraph& graph = loaded.oriented;
        places_.resize(graph.operations.size());
        for (const std::vector<Schedule::Entry>& entries : loaded.schedule.cores) {
            std::vector<Row>& rows = cores.emplace_back();
            for (const Schedule::Entry& entry : entries) {
                const Operation& operation = graph.operations[entry.operation];
                places_[entry.operation] = {static_cast<std::uint32_t>(cores.size() - 1), rows.size()};
                rows.push_back({operation.node, operation.occurrence,
                                static_cast<std::uint32_t>(hyper_step / steps.fmus[operation.fmu].step)});
            }
        }
        for (const Arc& arc : graph.arcs) add_wait(arc.from, arc.to, false);
        // An instance begins with its first node's first occurrence, and ends with its last node's last.
        std::uint32_t first = 0;
        for (std::uint32_t last = 0; last < graph.operations.size(); ++last) {
            if (last + 1 < graph.operations.size() &&
                graph.operations[last + 1].fmu == graph.operations[last].fmu)
                continue;
            add_wait(last, std::exchange(first, last + 1), true);
        }
    }

    Ticks hyper_step;
    std::vector<std::vector<Row>> cores;

private:
    void add_wait(std::uint32_t from, std::uint32_t to, bool wraps) {
        const auto [core, index] = places_[from];
        if (core == places_[to].first) return;
        cores[core][index].is_awaited = true;
        const auto count = static_cast<std::int64_t>(index + 1) - (wraps ? std::ssize(cores[core]) : 0);
        std::vector<Wait>& waits = cores[places_[to].first][places_[to].second].waits;
        const auto known = std::ranges::find(waits, core, &Wait::core);
        if (known == waits.end()) {
            waits.push_back({core, count});
            return;
        }
        known->count = std::max(known->count, count);
    }

    /// By operation: its core, and its index there.
    std::vector<std::pair<std::uint32_t, std::size_t>> places_;
};

class GraphMaster final : public Master {
public:
    GraphMaster(Ensemble& ensemble, GraphSetup& setup)
        : ensemble_(ensemble),
          setup_(setup),
          operations_(setup.operations),
          costs_(operations_.calls.size()) {}

    // With all operations at one time in the order of the graph, no schedule is needed yet.
    void run_opening_leg() override {
        for_each_time([this](Ticks time) {
            for (const std::uint32_t node : operations_.order) {
                if (operations_.graph.nodes[node].kind != OperationKind::state) measure(node, time);
            }
            for (const std::uint32_t node : operations_.order) {
                if (operations_.graph.nodes[node].kind == OperationKind::state) measure(node, time);
            }
        });
    }

    void end_opening(std::uint32_t threads) override {
        for (std::size_t node = 0; node < costs_.size(); ++node)
            operations_.graph.nodes[node].cost = costs_[node].median();
        if (setup_.keeps_schedule && !setup_.schedule) setup_.schedule = make_schedule(threads);
        if (setup_.schedule) tables_.try_emplace(threads, operations_.graph, *setup_.schedule);
    }

    void prepare(std::uint32_t threads) override {
        if (!is_serial(threads) && !tables_.contains(threads))
            tables_.try_emplace(threads, operations_.graph, make_schedule(threads));
    }

    void run_leg(std::uint32_t threads) override {
        if (is_serial(threads)) {
            run_serially(ensemble_);
            return;
        }
        const Tables& tables = tables_.at(threads);
        counts_ = std::vector<Count>(threads);
        const Ticks until = ensemble_.limit();
        crew_.run(threads, [&](std::uint32_t core) { follow(tables, core, until); });
        read_unread();
    }

    // Instances whose last steps were cut short meet at the end, which the tables do not foresee.
    void settle() override {
        if (!setup_.feedthrough) return;
        for (const std::uint32_t node : operations_.order) {
            Simulator& simulator = simulator_of(node);
            const bool is_at_end = simulator.grid().at(simulator.point()) == ensemble_.from();
            if (!is_at_end || simulator.is_halted() ||
                operations_.graph.nodes[node].kind == OperationKind::state)
                continue;
            perform(node, simulator);
            // At an early finish, whether it got this far would depend on the schedule.
            if (simulator.is_halted() && ensemble_.from() == ensemble_.plan().timing.end)
                throw RunError(simulator.halt().failure);
        }
    }

private:
    struct alignas(apart) Count {
        std::atomic<std::int64_t> value{0};
    };

    /// Then the tables would make the same calls as the Jacobi master, only in more pieces.
    [[nodiscard]] bool is_serial(std::uint32_t threads) const { return threads == 1 && !setup_.feedthrough; }
    [[nodiscard]] Simulator& simulator_of(std::uint32_t node) const {
        return *ensemble_.simulators()[operations_.graph.nodes[node].fmu];
    }

    [[nodiscard]] LoadedSchedule make_schedule(std::uint32_t cores) const {
        const OperationGraph expanded = expand(operations_.graph);
        if (!setup_.exact_seconds) {
            OperationGraph oriented = orient(expanded);
            Schedule schedule = list_schedule(oriented, cores, sync_seconds);
            return {std::move(oriented), std::move(schedule)};
        }
        Exact<OperationGraph> oriented = orient_exactly(expanded, *setup_.exact_seconds / 2);
        Exact<Schedule> schedule =
            schedule_exactly(oriented.best, cores, sync_seconds, *setup_.exact_seconds / 2);
        if (!oriented.optimal || !schedule.optimal)
            fmt::print(stderr,
                       "warning: --exact ran out of time, so the schedule is the best that was found\n");
        return {std::move(oriented.best), std::move(schedule.best)};
    }

    template <class Visit>
    void for_each_time(const Visit& visit) {
        Ticks time = 0;
        Ensemble::for_each_point(
            ensemble_.rates(), ensemble_.from(), [this] { return ensemble_.limit(); },
            [&](const Ensemble::Rate& rate, std::uint64_t point) { time = rate.grid->at(point); },
            [&] { visit(time); });
    }

    void measure(std::uint32_t node, Ticks time) {
        Simulator& simulator = simulator_of(node);
        const bool reads_all = operations_.calls[node].reads_all;
        if (simulator.grid().at(simulator.point()) != time || reads_all) return;
        const auto timed = [&](std::uint32_t which) {
            const Stopwatch::time_point start = Stopwatch::now();
            perform(which, simulator);
            costs_[which].add(std::max(seconds_since(start) - 3 * StepMeter::clock_seconds(), 0.0));
        };
        timed(node);
        if (simulator.is_unread()) timed(operations_.first_node[simulator.id()]);
    }

    void perform(std::uint32_t node, Simulator& simulator) {
        const Operations::Calls& calls = operations_.calls[node];
        const OperationKind kind = operations_.graph.nodes[node].kind;
        const bool steps_on = simulator.grid().start_of_step(simulator.point()) != never_tick;
        if (kind == OperationKind::output) {
            if (!calls.reads_all || simulator.is_unread()) simulator.read_outputs(calls.outputs);
        } else if (kind == OperationKind::state) {
            if (steps_on) simulator.advance();
        } else if (steps_on || setup_.feedthrough) {
            ensemble_.pull(simulator, calls.inputs);
            simulator.set_inputs(calls.inputs);
        }
        ensemble_.heed(simulator);
    }

    void read_unread() {
        for (const auto& simulator : ensemble_.simulators())
            perform(operations_.first_node[simulator->id()], *simulator);
    }

    // A leg need not be whole hyper-steps: operations outside it only count as done.
    void follow(const Tables& tables, std::uint32_t core, Ticks until) {
        const Ticks start = ensemble_.plan().timing.start;
        const Ticks from = ensemble_.from();
        const Ticks first = (from - start) / tables.hyper_step;
        std::int64_t done = 0;
        for (Ticks round = first; round <= (until - 1 - start) / tables.hyper_step; ++round) {
            for (const Tables::Row& row : tables.cores[core]) {
                for (const Tables::Wait& wait : row.waits) {
                    const std::int64_t needed =
                        (round - first) * std::ssize(tables.cores[wait.core]) + wait.count;
                    spin_until(
                        [&] { return counts_[wait.core].value.load(std::memory_order_acquire) >= needed; });
                }
                Simulator& simulator = simulator_of(row.node);
                const std::uint64_t point =
                    static_cast<std::uint64_t>(round) * row.per_hyper_step + row.occurrence;
                const Ticks time = simulator.grid().at(point);
                const bool is_in_leg = time >= from && time < ensemble_.limit();
                if (point == simulator.point() && (is_in_leg || operations_.calls[row.node].reads_all))
                    perform(row.node, simulator);
                ++done;
                if (row.is_awaited) counts_[core].value.store(done, std::memory_order_release);
            }
        }
    }

    Ensemble& ensemble_;
    GraphSetup& setup_;
    Operations& operations_;
    std::vector<CostSamples> costs_;
    /// By the number of threads.
    std::map<std::uint32_t, Tables> tables_;
    std::vector<Count> counts_;
    Crew crew_;
};

}  // namespace

GraphSetup::GraphSetup(const RunPlan& plan, bool with_feedthrough)
    : feedthrough(with_feedthrough), operations(plan, feedthrough) {
    expand(operations.graph);
}

std::unique_ptr<Master> make_graph_master(Ensemble& ensemble, GraphSetup& setup) {
    return std::make_unique<GraphMaster>(ensemble, setup);
}

}  // namespace muwarp::cosim
