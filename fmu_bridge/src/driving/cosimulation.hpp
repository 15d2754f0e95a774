#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "driving/settings.hpp"
#include "driving/what_ifs.hpp"
#include "masters/graph.hpp"
#include "masters/legs.hpp"

namespace muwarp::cosim {

/// A run of a system under the master that the flags name. It is `run` in one go, or else `begin`, any number
/// of `run_until`, and `end`. The launch's own simulation then completes it. Failures throw a RunError.
class Cosimulation {
public:
    /// Plans it, and prints the system's warnings. Throws InputError.
    Cosimulation(const Settings& settings, Launch& launch, System& system);
    /// For a plan that another has made.
    Cosimulation(const Settings& settings, Launch& launch, std::shared_ptr<RunPlan> plan);

    /// Called with the simulation, before it starts.
    std::function<void(Simulation&)> prepare = [](Simulation& /*simulation*/) {};

    void run();

    /// Initialises the instances, or gives them the states of a `parent` that `can_be_copied`.
    void begin(Cosimulation* parent = nullptr);
    /// Returns early if it `wants_pause`. The kernel master asks the launch instead, and stops for good.
    void run_until(Ticks time, const std::function<bool()>& wants_pause);
    /// Once the steps that are wanted have been taken.
    void end();

    [[nodiscard]] const std::shared_ptr<RunPlan>& plan() const { return plan_; }
    [[nodiscard]] Ticks now() const { return now_; }
    [[nodiscard]] bool is_over() const { return is_over_; }
    [[nodiscard]] bool has_kernel() const { return has_kernel_; }
    /// Whether the states of its simulators are all that it has, and can be serialised.
    [[nodiscard]] bool can_be_copied() const;
    /// Before it is copied: hands on the rows that the held values have gone past.
    void close_past_rows();
    /// Between two calls of `run_until`.
    Simulator& simulator(InstanceId id);

private:
    void fit_options();
    void fit_realtime_from();
    Simulation& simulation();
    [[nodiscard]] bool needs_events() const;
    [[nodiscard]] bool asks_for_kernel() const;
    void make_master(const std::string& name, Ensemble* parent = nullptr);
    void set_up_graph();
    void open_legs();
    void start_kernel(bool may_do_without);

    const Settings& settings_;
    Launch& launch_;
    Options& options_;
    WhatIfs what_ifs_;
    std::shared_ptr<RunPlan> plan_;
    /// For one rank.
    std::uint32_t threads_ = 1;
    bool keeps_threads_ = false;
    Simulation* simulation_ = nullptr;
    bool has_kernel_ = false;
    Ticks now_ = 0;
    bool is_over_ = false;

    // Without the kernel, or until it takes over.
    std::string master_name_;
    std::optional<GraphSetup> graph_;
    std::optional<Ensemble> ensemble_;
    std::unique_ptr<Master> master_;
    std::optional<Opening> opening_;
    std::optional<Legs> legs_;
    Stopwatch::time_point started_;
};

}  // namespace muwarp::cosim
