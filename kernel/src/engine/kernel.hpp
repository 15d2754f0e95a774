#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "engine/cut_service.hpp"
#include "engine/driver.hpp"
#include "engine/position.hpp"
#include "engine/statistics.hpp"
#include "muwarp/comm/fabric.hpp"
#include "muwarp/comm/world.hpp"

namespace muwarp::detail {

/// The engine: it runs this rank's workers from cut to cut. Its calls are collective.
class Kernel {
public:
    Kernel(const Model& model, std::shared_ptr<World> world, std::unique_ptr<Fabric> fabric);

    /// Services are called in this order. A null one is left out.
    void attach(std::unique_ptr<CutService> service);
    /// It must last as long as the kernel runs.
    void observe(Observer& observer) { observers_.push_back(&observer); }
    /// `wanted` is called from any worker's thread. Once true, it stays so.
    void stop_when(std::function<bool()> wanted) { wants_stop_ = std::move(wanted); }

    /// Calls `assemble`, unless that is done. It has to make the workers, and to initialise or fill them.
    /// Throws if the run has failed, or is in progress.
    void start(const std::function<void()>& assemble);
    void make_workers(Placement placement);
    void initialise() { run_phase(Worker::Phase::init, {}, {}); }

    bool run_until(const Key& target);
    /// Runs to the end, finishes, and closes the services. False if it was interrupted.
    bool run();
    void inject(ProcessId to, Time time, void* event, const ValueType& type, Priority priority);
    Ticks time_of_next_event();
    /// Of any of these clones, but not before `least`.
    Ticks time_of_last_event(CloneSet clones, Ticks least);
    /// Moves the end to the present cut. A checkpoint keeps the end that the run was given.
    void end_here() { end_ = position_.cut; }
    [[nodiscard]] bool was_ended_early() const {
        return end_.time < model_.ticks(model_.options().end, "--end");
    }
    /// At a cut: whether it is the last, because the run is over or any rank is asked to stop.
    bool is_ending();
    /// Lets the services, and then the driver, add to a summary.
    void describe(Summary& summary) const;

    /// Calls `visit` on the rank that holds it for the first process of each declared group, as `together`
    /// does.
    void for_first_of_each_group(const std::function<void(Site&, Record&, const Group&)>& visit);

    [[nodiscard]] const Model& model() const { return model_; }
    [[nodiscard]] Driver& driver() { return driver_; }
    [[nodiscard]] const std::vector<Observer*>& observers() const { return observers_; }
    [[nodiscard]] World& world() const { return *world_; }
    [[nodiscard]] Layout layout() const { return fabric_->layout(); }
    [[nodiscard]] Fabric& fabric() const { return *fabric_; }
    /// For each rank, in bytes.
    [[nodiscard]] std::uint64_t memory_limit() const;
    /// Null unless the run is paced.
    [[nodiscard]] Pacer* pacer() { return pacer_ ? &*pacer_ : nullptr; }
    /// The wall clock starts afresh from the present cut.
    void anchor_pacer();
    /// The rest hold after `start`.
    [[nodiscard]] Placement& placement() const { return *placement_; }
    [[nodiscard]] const std::vector<std::unique_ptr<Worker>>& workers() const { return workers_; }
    /// Null if it lives elsewhere.
    [[nodiscard]] Worker* worker(WorkerId id) const;
    /// The rank of `world` that a worker lives in. A simulated fabric has them all in one.
    [[nodiscard]] Rank home_of(WorkerId id) const { return world_->ranks() == 1 ? 0 : layout().rank_of(id); }

    [[nodiscard]] Position& position() { return position_; }
    [[nodiscard]] Statistics& statistics() { return statistics_; }
    [[nodiscard]] Time now() const;
    /// Collective. The time at which this clone would stand if it ran alone.
    Ticks time_in(const CloneTree::Node& node);
    [[nodiscard]] Key end() const { return std::min(end_, position_.stop); }
    [[nodiscard]] bool is_over() const { return position_.cut >= end(); }
    /// A call of `run_until` or `run` is under way, perhaps at a cut.
    [[nodiscard]] bool is_driving() const { return driving_; }
    /// It was asked to stop short of where it was going. Nothing runs after that.
    [[nodiscard]] bool interrupted() const { return interrupted_; }
    [[nodiscard]] double wall_seconds() const { return wall_time_.count(); }
    /// The part of that in which the workers ran events.
    [[nodiscard]] double event_seconds() const { return event_seconds_; }
    [[nodiscard]] std::uint64_t migrations() const { return migrations_; }
    /// Collective. `movers` are this rank's.
    void note_migration(std::uint64_t movers);

private:
    template <class Work>
    void guarded(const Work& work);
    void begin_services();
    void run_to_next_cut(const Key& goal);
    void run_phase(Worker::Phase phase, const Key& from, const Key& limit);
    void agree_on_outcome();
    void heed(const Warning& warning);
    [[nodiscard]] Key limit_reached() const;
    void finish();

    const Model& model_;
    /// Workers and services refer to it, so it goes after them.
    Position position_;
    Driver driver_;
    Statistics statistics_{*this};
    std::shared_ptr<World> world_;
    std::vector<std::unique_ptr<CutService>> services_;
    std::vector<Observer*> observers_;
    std::function<bool()> wants_stop_ = [] { return false; };
    std::unique_ptr<Fabric> fabric_;
    std::unique_ptr<Placement> placement_;
    OutputMerger merger_;
    std::optional<Pacer> pacer_;
    Supervisor supervisor_;
    std::vector<std::unique_ptr<Worker>> workers_;

    Key end_;
    bool has_run_ = false;
    bool interrupted_ = false;
    bool closed_ = false;
    bool driving_ = false;
    std::uint64_t migrations_ = 0;
    /// Of the workers outside the crew, which no round counts.
    Counters absent_;
    /// The subjects of the warnings so far.
    std::set<std::uint32_t> warned_of_;
    /// Why no call can go on: the run has failed, or events are running.
    std::optional<std::string> unusable_;
    std::chrono::duration<double> wall_time_{0};
    double event_seconds_ = 0;
};

}  // namespace muwarp::detail
