#pragma once

#include <memory>
#include <optional>
#include <string>

#include "masters/master.hpp"
#include "masters/operations.hpp"
#include "schedule/schedule_file.hpp"

namespace muwarp::cosim {

/// What the graph master needs that can be refused, made before any FMU is instantiated.
struct GraphSetup {
    /// Throws InputError for an algebraic loop or too large a hyper-step.
    GraphSetup(const RunPlan& plan, bool with_feedthrough);

    bool feedthrough;
    Operations operations;
    /// With a value, how long the integer programs may take together.
    std::optional<double> exact_seconds;
    /// The one to use, whatever the costs. Otherwise the master puts its own for the most threads here, if it
    /// `keeps_schedule`.
    std::optional<LoadedSchedule> schedule;
    bool keeps_schedule = false;
};

/// RCOSIM: it measures each operation in the opening, and from then on each thread follows a fixed table.
std::unique_ptr<Master> make_graph_master(Ensemble& ensemble, GraphSetup& setup);

}  // namespace muwarp::cosim
