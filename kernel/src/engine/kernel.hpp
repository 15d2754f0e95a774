#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "control/mailbox.hpp"
#include "core/model.hpp"
#include "core/worker.hpp"
#include "muwarp/comm/fabric.hpp"
#include "muwarp/comm/world.hpp"
#include "persistence/checkpoint_header.hpp"
#include "results/recorder.hpp"

namespace muwarp {
class Simulation;
}

namespace muwarp::detail {

/// Something that is done at cuts, where all before is committed and nothing after has run.
class CutService {
public:
    CutService() = default;
    CutService(const CutService&) = delete;
    CutService& operator=(const CutService&) = delete;
    virtual ~CutService() = default;

    /// Collective. Where it needs the next cut, which is the same on every rank.
    virtual Key next_cut() { return Key::never(); }
    /// True asks for a cut as soon as may be. Every worker's thread calls it once a round.
    [[nodiscard]] virtual bool wants_cut(const Site& /*site*/) const { return false; }
    /// Collective, and called at every cut, whoever asked for it. `last` if the run does not go on.
    virtual void at_cut(bool last) = 0;
    /// Whether `at_cut` may wait, or end the run. Such a service comes before the others.
    [[nodiscard]] virtual bool may_end_run() const { return false; }
    /// Not collective: the run has failed or been interrupted, and no cut will come.
    virtual void abandon() {}
    /// Adds what it has chosen to the summary's list.
    virtual void describe(std::vector<std::string>& /*choices*/) const {}
};

/// What stands behind a Simulation: the model, and this rank's workers, which it runs from cut to cut.
/// Its calls are collective.
class Kernel {
    // Workers, services and the recorder refer to it, so it goes last.
    Position position_;

public:
    /// An event that a command may inject.
    struct Accepted {
        const ValueType* type;
        std::vector<std::string> fields;
        std::function<void(Simulation&, ProcessId, Time, std::span<const double>)> send;
    };

    /// Without a `fabric`, the workers are threads on the ranks of `world`.
    Kernel(const Options& options, std::shared_ptr<World> world, std::unique_ptr<Fabric> fabric = nullptr);

    Model model;
    Recorder recorder;
    Origin origin;
    Mailbox mailbox;
    std::vector<std::unique_ptr<CutService>> services;
    std::vector<std::function<void(Simulation&, Summary&)>> amendments;
    std::function<void(Simulation&, ProcessId, std::uint64_t)> on_decision;
    std::map<std::string, Accepted> accepted;
    /// Called on rank 0 once a round.
    std::function<void(const Progress&)> on_progress;
    /// Called from any worker's thread. Once true, they stay so until the kernel has acted.
    std::function<bool()> wants_stop;
    std::function<bool(bool clear)> wants_checkpoint;
    /// The clone that the driver's calls concern.
    CloneId selected = 0;

    /// What the model's callbacks are handed.
    [[nodiscard]] Simulation& facade() const { return *facade_; }
    void stand_behind(Simulation& simulation) { facade_ = &simulation; }

    /// Builds the processes, and initialises or restores them, unless that is done. Throws if the run has
    /// failed, or is in progress.
    void start();
    bool run_until(Time time);
    /// Runs to the end, finishes, and closes the files. False if it was interrupted.
    bool run();
    void inject(ProcessId to, Time time, void* event, const ValueType& type, Priority priority);
    CloneId branch(CloneId parent, std::string name);
    Ticks time_of_next_event();
    /// Moves the end to the present cut. A checkpoint keeps the end that the run was given.
    void end_here() { end_ = position_.cut; }

    template <class Work>
    void with_selected(CloneId id, const Work& work) {
        const auto reselect = [before = std::exchange(selected, id)](CloneId* choice) { *choice = before; };
        const std::unique_ptr<CloneId, decltype(reselect)> scope(&selected, reselect);
        work();
    }
    /// Calls `visit` on the rank that holds it for the first process of each declared group, as `together`
    /// does.
    void for_first_of_each_group(const std::function<void(Site&, Record&, const Group&)>& visit);

    [[nodiscard]] World& world() const { return *world_; }
    [[nodiscard]] Layout layout() const { return fabric_->layout(); }
    [[nodiscard]] Fabric& fabric() const { return *fabric_; }
    /// Null unless the run is paced.
    [[nodiscard]] const Pacer* pacer() const { return pacer_ ? &*pacer_ : nullptr; }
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
    [[nodiscard]] Time now() const;
    [[nodiscard]] bool is_over() const { return position_.cut >= end(); }
    /// `wants_stop` ended a run short of where it was going. Nothing runs after that.
    [[nodiscard]] bool interrupted() const { return interrupted_; }
    /// The driver of a resumed run is at a point that the checkpoint has passed, so what it does is in there.
    [[nodiscard]] bool retracing() const { return retracing_; }
    [[nodiscard]] double wall_seconds() const { return wall_time_.count(); }
    /// The part of that in which the workers ran events.
    [[nodiscard]] double event_seconds() const { return event_seconds_; }
    [[nodiscard]] std::uint64_t migrations() const { return migrations_; }
    /// Collective. `movers` are this rank's.
    void note_migration(std::uint64_t movers);

private:
    template <class Work>
    void guarded(const Work& work);
    [[nodiscard]] Key end() const { return std::min(end_, position_.stop); }
    void resume();
    void run_to_next_cut(const Key& goal);
    void run_phase(Worker::Phase phase, const Key& from, const Key& limit);
    void agree_on_outcome();
    void heed(const Warning& warning);
    [[nodiscard]] Key limit_reached() const;
    void finish();
    /// Of any of these clones.
    Ticks time_of_last_event(CloneSet clones);

    Simulation* facade_ = nullptr;
    std::shared_ptr<World> world_;
    std::unique_ptr<Fabric> fabric_;
    std::unique_ptr<Placement> placement_;
    OutputMerger merger_;
    std::optional<Pacer> pacer_;
    Observers observers_;
    std::vector<std::unique_ptr<Worker>> workers_;

    Key end_;
    bool has_run_ = false;
    bool retracing_;
    /// The last clone that a retracing driver has been given.
    CloneId retraced_ = 0;
    bool interrupted_ = false;
    bool closed_ = false;
    /// A call of `run_until` or `run` is under way, perhaps at a cut.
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
    /// A simulated transport must replay from its seed, so nothing may follow the wall clock there.
    bool is_simulated_;
};

}  // namespace muwarp::detail
