#include "schedule/list_schedule.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "schedule/dispatch.hpp"
#include "schedule/fmu_allocation.hpp"
#include "schedule/local_search.hpp"
#include "schedule/pressure.hpp"

namespace muwarp::cosim {

Schedule list_schedule(const OperationGraph& oriented, std::uint32_t cores, double sync_cost) {
    using namespace scheduling;
    if (cores == 0) throw std::invalid_argument("a schedule needs a core");
    const Problem problem = scheduling_problem(oriented, sync_cost);
    // No more operations than FMUs can run at once.
    const auto useful = std::clamp(static_cast<std::uint32_t>(problem.of_fmu.size()), 1U, cores);

    Plan best = earliest_start_plan(problem, useful, Allocation(problem.size()));
    if (useful == 1) return to_schedule(problem, best, cores);
    double best_score = Timing(problem, best).score;
    const auto consider = [&](Plan plan) {
        plan.cores = useful;
        plan = reordered(problem, std::move(plan));
        const double score = Timing(problem, plan).score;
        if (score >= best_score * (1 - 1e-9)) return;
        best_score = score;
        best = std::move(plan);
    };
    const auto bound = [&](std::uint32_t used) {
        return std::max(problem.critical_path, problem.total_cost / used);
    };

    // Where synchronisation is dear, fewer cores may be faster.
    for (std::uint32_t used = useful; used > 1 && bound(used) < best_score; used /= 2) {
        consider(earliest_start_plan(problem, used, connected_fmus(problem, used)));
        consider(earliest_start_plan(problem, used, balanced_fmus(problem, used)));
        Plan by_pressure = pressure_plan(problem, used);
        consider({used, whole_occurrences(problem, by_pressure.core), by_pressure.order});
        consider(std::move(by_pressure));
    }
    return to_schedule(
        problem, searched(problem, std::move(best), Freedom::order_and_cores, bound(useful) * 1.002), cores);
}

}  // namespace muwarp::cosim
