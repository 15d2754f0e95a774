#include "schedule/orientation.hpp"

#include <utility>

#include "schedule/dispatch.hpp"
#include "schedule/local_search.hpp"

namespace muwarp::cosim {

OperationGraph orient(OperationGraph graph) {
    using namespace scheduling;
    const Problem problem = orientation_problem(graph);
    Plan plan = earliest_start_plan(problem, static_cast<std::uint32_t>(problem.of_fmu.size()), problem.fmu);

    // The order by earliest start hands outputs over soonest, which also helps where the critical
    // path does not show it. It is given up only for a real gain.
    constexpr double least_gain = 1.005;
    const double length = Timing(problem, plan).makespan;
    const double enough = problem.critical_path * least_gain;
    if (length > enough) {
        Plan other = searched(problem, reordered(problem, plan), Freedom::order, enough);
        if (Timing(problem, other).makespan * least_gain < length) plan = std::move(other);
    }
    return oriented_along(std::move(graph), plan.order);
}

double critical_path(const OperationGraph& graph) {
    return scheduling::orientation_problem(graph).critical_path;
}

}  // namespace muwarp::cosim
