#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <typeinfo>

#include "engine/kernel.hpp"
#include "muwarp/summary.hpp"

/// Reading processes at a cut. Each function stands behind the Simulation member of that purpose.
namespace muwarp::detail {

void visit_processes(Kernel& kernel, const std::type_info& type,
                     const std::function<void(ProcessId, void*)>& visit);
std::string fetch_process(Kernel& kernel, const std::type_info& type, ProcessId id);
Clocks clocks_of(Kernel& kernel, ProcessId id);
/// Moves the workers' counts of tied events into the clone tree. Collective.
void gather_ties(Kernel& kernel);
/// With the model's amendments. Going through the states takes time, if they are large.
Summary summarise(Kernel& kernel, CloneId id, bool with_states = true);
/// Also with the digests of all clones if there are several.
Summary summarise_all(Kernel& kernel, CloneId id);

/// Throws an InputError if no such process lives.
Published published_by(Kernel& kernel, ProcessId id);
/// Whether the process lives, and has a handler for the event.
bool handles(Kernel& kernel, ProcessId id, const ValueType& event);

}  // namespace muwarp::detail
