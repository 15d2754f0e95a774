#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "muwarp/signal_table.hpp"
#include "run/grid.hpp"
#include "run/wiring.hpp"

namespace muwarp::cosim {

/// All that a run needs of its System, checked and ready. It does not change, so threads may share it.
struct RunPlan {
    Timing timing;
    std::optional<double> tolerance;
    RunSettings settings;
    /// See System.
    std::size_t libcosim_passes = 0;
    std::vector<PowerBond> power_bonds;
    /// False if the run may be resumed to a later end.
    bool tells_stop = true;
    /// Every FMU can restore its state, so that a step may be taken again. See allow_repeats.
    bool repeats_steps = false;
    /// One FMU is all that runs, so the run can end within a step, at the time that the FMU finishes.
    bool solo = false;
    /// Whether processes may be packed, for a checkpoint, another worker or a comparison.
    bool packs_fmus = false;
    /// Packed processes are compared, so they must leave out what differs between two runs of an event.
    bool compares_states = false;
    /// By instance.
    std::vector<Wiring> wirings;
    std::vector<Grid> grids;
    SignalTable table;
    /// The system's, each with its cell.
    std::vector<std::pair<Watch, Slot>> watches;
    /// Of all that bears on the result, but the end.
    std::uint64_t fingerprint = 0;

    [[nodiscard]] std::string name_of(Port port) const {
        const Wiring& wiring = wirings[port.instance];
        return wiring.name + '.' + wiring.description().variables[port.variable].name;
    }
};

SignalTable::Type column_type(Type type);
/// With its start values. Throws InputError.
Shapes shapes_of(const Component& component);

/// Throws InputError, and adds to the system's warnings. See resolve_timing for `digits`.
std::shared_ptr<RunPlan> plan_run(System& system, std::optional<int> digits);
/// Adds to the instances that run in child processes those that cannot share one.
void isolate_where_needed(RunPlan& plan, bool has_clones);

}  // namespace muwarp::cosim
