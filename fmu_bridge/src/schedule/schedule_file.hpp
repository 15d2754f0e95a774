#pragma once

#include <string>
#include <string_view>

#include "schedule/list_schedule.hpp"
#include "schedule/operation_graph.hpp"

namespace muwarp::cosim {

/// For Graphviz, with a cluster for each FMU.
std::string to_dot(const StepGraph& steps, const OperationGraph& graph);

/// A node is named by its instance, kind and label, which together must be unique.
std::string schedule_to_json(const StepGraph& steps, const OperationGraph& oriented,
                             const Schedule& schedule);

struct LoadedSchedule {
    /// Numbered as by expand, with the saved durations as costs, and each FMU in the saved order.
    OperationGraph oriented;
    Schedule schedule;
};

/// Throws an InputError unless the file holds a schedule of this graph, whatever its costs, that
/// can run without deadlock.
LoadedSchedule schedule_from_json(std::string_view utf8_text, const std::string& file_name,
                                  const StepGraph& steps);

}  // namespace muwarp::cosim
