#include "schedule/local_search.hpp"

#include <algorithm>
#include <utility>

#include "schedule/draws.hpp"

namespace muwarp::cosim::scheduling {
namespace {

/// Random changes that keep a plan's order topological.
class Mutator {
public:
    Mutator(const Problem& problem, Freedom freedom)
        : problem_(problem), freedom_(freedom), dragged_(problem.size()) {}

    /// False if the change is not worth timing.
    bool change(Plan& plan, const Order& critical) {
        const std::uint32_t operation =
            draws_.below(3) == 0 ? draws_.below(problem_.size()) : critical[draws_.below(critical.size())];
        if (freedom_ == Freedom::order || draws_.below(3) == 0) return overtake(plan, operation);
        if (!reallocate(plan, operation)) return false;
        if (draws_.below(4) == 0) overtake(plan, operation);
        return true;
    }

private:
    enum class Extent : std::uint8_t { operation, occurrence, rest_of_occurrence, fmu };

    bool reallocate(Plan& plan, std::uint32_t operation) {
        const auto extent = static_cast<Extent>(draws_.below(4));
        const std::uint32_t from = plan.core[operation];
        if (draws_.below(2) == 0) return move(plan, operation, extent, draws_.below(plan.cores));
        const std::uint32_t partner = draws_.below(problem_.size());
        if (!move(plan, operation, extent, plan.core[partner])) return false;
        move(plan, partner, extent, from);
        return true;
    }

    bool move(Plan& plan, std::uint32_t operation, Extent extent, std::uint32_t core) const {
        if (extent == Extent::operation) return std::exchange(plan.core[operation], core) != core;
        bool changed = false;
        bool reached = extent != Extent::rest_of_occurrence;
        for (const std::uint32_t i : problem_.of_fmu[problem_.fmu[operation]]) {
            reached = reached || i == operation;
            if (reached &&
                (extent == Extent::fmu || problem_.occurrence[i] == problem_.occurrence[operation]))
                changed |= std::exchange(plan.core[i], core) != core;
        }
        return changed;
    }

    bool overtake(Plan& plan, std::uint32_t operation) {
        if (draws_.below(2) == 0)
            return pass(plan.order.begin(), plan.order.end(), plan.core, operation, problem_.before);
        return pass(plan.order.rbegin(), plan.order.rend(), plan.core, operation, problem_.after);
    }

    // Moves the operation past one or more of its core's, and with it all that must stay behind it.
    template <class Iterator>
    bool pass(const Iterator& begin, const Iterator& end, const Allocation& core, std::uint32_t operation,
              const Neighbours& leaders) {
        const Iterator first = std::find(begin, end, operation);
        Iterator kept = first;
        bool passed = false;
        followers_.assign(1, operation);
        dragged_[operation] = 1;
        for (Iterator next = first + 1; next != end; ++next) {
            const std::uint32_t i = *next;
            if (std::ranges::any_of(leaders[i], [&](std::uint32_t j) { return dragged_[j] != 0; })) {
                dragged_[i] = 1;
                followers_.push_back(i);
                continue;
            }
            *kept++ = i;
            if (core[i] != core[operation]) continue;
            passed = true;
            if (draws_.below(3) != 0) break;
        }
        std::ranges::copy(followers_, kept);
        for (const std::uint32_t i : followers_) dragged_[i] = 0;
        return passed;
    }

    const Problem& problem_;
    Freedom freedom_;
    Draws draws_{1};
    std::vector<std::uint8_t> dragged_;
    Order followers_;
};

}  // namespace

Plan searched(const Problem& problem, Plan plan, Freedom freedom, double enough) {
    if (problem.size() < 2) return plan;
    // A step visits every operation and arc. A run waits for this search, so it gets milliseconds.
    constexpr std::size_t most_visits = 4'000'000;
    constexpr std::size_t steps_per_operation = 400;
    constexpr int rounds = 4;
    const std::size_t steps = std::min(steps_per_operation * problem.size(),
                                       most_visits / (problem.size() + problem.before.arcs())) /
                              rounds;

    Mutator mutator(problem, freedom);
    Draws draws(2);
    Timing timing(problem, plan);
    double best = timing.score;
    Plan trial = plan;
    Order critical;
    for (int round = rounds - 1; round >= 0; --round) {
        Plan current = plan;
        timing.measure(problem, current);
        timing.critical_operations(critical);
        double score = timing.score;
        // Losses are accepted to get out of a local optimum: smaller ones in each round, none in the last.
        const double tolerance = round * 0.7 * best / problem.size();
        for (std::size_t left = steps; left > 0 && best > enough; --left) {
            trial = current;
            if (!mutator.change(trial, critical)) continue;
            timing.measure(problem, trial);
            const double cooling = static_cast<double>(left) / static_cast<double>(steps);
            if (timing.score > score + tolerance * cooling * draws.fraction()) continue;
            std::swap(current, trial);
            score = timing.score;
            timing.critical_operations(critical);
            if (score >= best * (1 - 1e-9)) continue;
            best = score;
            plan = current;
        }
    }
    return plan;
}

}  // namespace muwarp::cosim::scheduling
