#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "masters/ensemble.hpp"
#include "muwarp/simulation.hpp"

namespace muwarp::cosim {

/// Readies a plan for the kernel's options. Throws an InputError that names an FMU that cannot do what they
/// need. Rank 0 also tries out the saved states that they rely on.
void fit_to_options(const std::shared_ptr<RunPlan>& plan, const Options& options, std::uint32_t rank,
                    bool clones = false);

/// Whether those need FMUs to be packed.
bool packs_fmus(const Options& options, bool clones);

/// By instance: the seconds that a step takes.
std::vector<double> step_costs(const Ensemble& ensemble);
/// The same, from the first steps of instances that are then thrown away. Zeros if that fails: the run will
/// say why.
std::vector<double> try_step_costs(const std::shared_ptr<const RunPlan>& plan);

/// Of up to `most` workers, as many as gain from sharing the steps, after the cost of a round.
std::uint32_t threads_worth_a_round(const RunPlan& plan, const std::vector<double>& costs,
                                    std::uint32_t most);

struct HostedSystem {
    std::shared_ptr<const RunPlan> plan;
    /// For placement, if they have been measured. Only rank 0's count.
    std::vector<double> costs{};
    /// With one rank: instances that have taken their first steps, for the processes to take over.
    Ensemble* begun = nullptr;
    /// For each FmuInput.
    std::vector<Port> model_inputs{};
    /// The simulation has no other processes, so its summary counts steps.
    bool alone = false;
};

/// The kernel master: declares a process for each instance, starts the simulation, and initialises the
/// instances on the ranks that hold them.
void host(Simulation& simulation, const HostedSystem& system);

/// At a cut of a simulation on one rank.
Simulator& hosted_simulator(Simulation& simulation, InstanceId id);

}  // namespace muwarp::cosim
