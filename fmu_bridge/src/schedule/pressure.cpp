#include "schedule/pressure.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace muwarp::cosim::scheduling {
namespace {

using TimedSet = std::set<std::pair<double, std::uint32_t>>;

/// Finds the greatest pressure without a pass over all candidates. Those that wait only for a core
/// would all start together, and the others when they are ready, so each group keeps its order.
class Candidates {
public:
    explicit Candidates(const Problem& problem) : problem_(problem), ready_at_(problem.size()) {}

    void add(std::uint32_t operation, double ready_at) {
        ready_at_[operation] = ready_at;
        later_by_time_.emplace(ready_at, operation);
        later_.emplace(-(ready_at + ahead(operation)), operation);
    }

    /// `now` is when the first core is free, and never goes back.
    std::uint32_t take(double now) {
        while (!later_by_time_.empty() && later_by_time_.begin()->first <= now) {
            const std::uint32_t operation = take_later(later_by_time_.begin()->second);
            ready_.emplace(-ahead(operation), operation);
        }
        if (ready_.empty() || (!later_.empty() && later_.begin()->first < ready_.begin()->first - now))
            return take_later(later_.begin()->second);
        return ready_.extract(ready_.begin()).value().second;
    }

private:
    double ahead(std::uint32_t operation) const {
        return problem_.cost[operation] + problem_.tail[operation];
    }

    std::uint32_t take_later(std::uint32_t operation) {
        later_by_time_.erase({ready_at_[operation], operation});
        later_.erase({-(ready_at_[operation] + ahead(operation)), operation});
        return operation;
    }

    const Problem& problem_;
    std::vector<double> ready_at_;
    TimedSet later_by_time_;
    TimedSet ready_, later_;  // by pressure, negated
};

class CoreTimes {
public:
    explicit CoreTimes(std::uint32_t cores) : free_at_(cores), local_(cores) {
        for (std::uint32_t core = 0; core < cores; ++core) by_time_.emplace(0, core);
    }

    double first_free() const { return by_time_.begin()->first; }

    /// Puts the operation where it ends first, and returns that time. Only the core that is free
    /// first can beat those of the predecessors; in a tie the FMU stays where it is.
    double place(const Problem& problem, std::uint32_t operation, double ready_at, Allocation& allocation) {
        const auto before = problem.before[operation];
        for (const std::uint32_t j : before) ++local_[allocation[j]];
        const auto start_on = [&](std::uint32_t core) {
            const auto syncs = static_cast<double>(before.size() - local_[core]);
            return std::max(ready_at, free_at_[core]) + syncs * problem.sync_cost;
        };
        std::uint32_t best = by_time_.begin()->second;
        for (const std::uint32_t j : before) {
            const double gain = start_on(best) - start_on(allocation[j]);
            if (gain > 0 || (gain == 0 && problem.fmu[j] == problem.fmu[operation])) best = allocation[j];
        }
        const double end = start_on(best) + problem.cost[operation];
        for (const std::uint32_t j : before) local_[allocation[j]] = 0;
        by_time_.erase({free_at_[best], best});
        by_time_.emplace(end, best);
        free_at_[best] = end;
        allocation[operation] = best;
        return end;
    }

private:
    std::vector<double> free_at_;
    std::vector<std::size_t> local_;
    TimedSet by_time_;
};

}  // namespace

Plan pressure_plan(const Problem& problem, std::uint32_t cores) {
    Plan plan{cores, Allocation(problem.size()), {}};
    Candidates candidates(problem);
    CoreTimes times(cores);
    std::vector<double> ready_at(problem.size());
    std::vector<std::size_t> missing(problem.size());
    for (std::uint32_t i = 0; i < problem.size(); ++i) {
        missing[i] = problem.before[i].size();
        if (missing[i] == 0) candidates.add(i, 0);
    }
    while (plan.order.size() < problem.size()) {
        const std::uint32_t i = candidates.take(times.first_free());
        const double end = times.place(problem, i, ready_at[i], plan.core);
        plan.order.push_back(i);
        for (const std::uint32_t j : problem.after[i]) {
            ready_at[j] = std::max(ready_at[j], end);
            if (--missing[j] == 0) candidates.add(j, ready_at[j]);
        }
    }
    return plan;
}

}  // namespace muwarp::cosim::scheduling
