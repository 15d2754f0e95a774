#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/model.hpp"
#include "core/worker.hpp"
#include "muwarp/comm/fabric.hpp"
#include "muwarp/comm/world.hpp"
#include "muwarp/simulation.hpp"

namespace muwarp::detail {

/// What stands behind a Simulation: the model, and this operating-system process's workers, which it
/// runs from cut to cut. Its calls are collective.
class Kernel {
public:
    /// Without a `fabric`, the workers are threads on the ranks of `world`.
    Kernel(const Options& options, std::shared_ptr<World> world, std::unique_ptr<Fabric> fabric = nullptr);

    Model model;
    Observers observers;
    std::function<void(Time, ProcessId, std::string_view)> log_sink;
    std::function<void(Time, ProcessId, std::string_view, double)> record_sink;

    /// Builds and initialises the processes, unless that is done. Throws if the run has failed.
    void start();
    bool run_until(Time time);
    void finish();
    void inject(ProcessId to, Time time, void* event, const ValueType& type, Priority priority);

    [[nodiscard]] World& world() const { return *world_; }
    [[nodiscard]] Layout layout() const { return fabric_->layout(); }
    /// The rest hold after `start`.
    [[nodiscard]] const Placement& placement() const { return *placement_; }
    [[nodiscard]] const std::vector<std::unique_ptr<Worker>>& workers() const { return workers_; }
    /// Null if it lives elsewhere.
    [[nodiscard]] Worker* worker(WorkerId id) const;

    [[nodiscard]] Key cut() const { return cut_; }
    [[nodiscard]] Time now() const { return model.time(now_); }
    /// An observer ended the last run short of where it was going.
    [[nodiscard]] bool interrupted() const { return interrupted_; }
    [[nodiscard]] double wall_seconds() const { return wall_time_.count(); }

    std::vector<std::string> all_gather(const std::string& mine) { return fabric_->all_gather(mine); }
    /// Each operating-system process's value.
    template <class T>
    std::vector<T> all_gather_values(const T& mine) {
        std::string bytes;
        encode(mine, bytes);
        std::vector<T> all;
        for (const std::string& each : all_gather(bytes)) all.push_back(decode<T>(each));
        return all;
    }

private:
    void run_phase(Worker::Phase phase, const Key& limit);
    void agree_on_outcome();
    void emit(const Output& output) const;
    Ticks time_of_last_event();

    std::shared_ptr<World> world_;
    std::unique_ptr<Fabric> fabric_;
    std::unique_ptr<Placement> placement_;
    OutputMerger merger_;
    std::vector<std::unique_ptr<Worker>> workers_;

    /// Where the simulation ends: the end time, or an earlier stop.
    Key end_;
    Key cut_;
    Ticks now_ = 0;
    std::uint32_t outside_sequence_ = 0;
    bool interrupted_ = false;
    bool finished_ = false;
    /// Why no call can go on: the run has failed, or is in progress.
    std::optional<std::string> unusable_;
    std::chrono::duration<double> wall_time_{0};
};

}  // namespace muwarp::detail
