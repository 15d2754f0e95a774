#include "schedule/time_program.hpp"

#include <algorithm>
#include <functional>
#include <ranges>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::cosim::scheduling {
namespace {

constexpr double scaled_horizon = 999.99;

}  // namespace

void refuse_as_too_large(std::size_t operations) {
    throw InputError(fmt::format(
        "the graph of {} operations is too large for the exact solver, which takes at most {} operations "
        "and {} constraints: use the heuristic",
        operations, most_exact_operations, most_constraints));
}

TimeProgram::TimeProgram(const Problem& problem, double to_beat)
    : problem_(problem), scale_(1000 / to_beat), reaches_(problem.size()), cost_(problem.cost) {
    for (double& cost : cost_) cost *= scale_;
    for (const std::uint32_t i : std::views::reverse(problem.topological)) {
        for (const std::uint32_t j : problem.after[i]) (reaches_[i] |= reaches_[j]).set(j);
    }
    find_margins(Direction::forward, head_);
    find_margins(Direction::backward, tail_);
    impossible_ = std::ranges::any_of(problem.of_fmu, [&](const Order& fmu) { return overloads(fmu); });
    chosen_head_ = head_;
    chosen_tail_ = tail_;

    makespan = program_.real(0, scaled_horizon);
    for (std::uint32_t i = 0; i < problem.size(); ++i) {
        start.push_back(program_.real(head_[i], scaled_horizon - tail_[i] - cost_[i]));
        end.push_back(program_.real(head_[i] + cost_[i], scaled_horizon - tail_[i]));
        after_chosen_.push_back({{1, start[i]}});
        before_chosen_.push_back({{1, makespan}, {-1, end[i]}});
    }
    for (std::uint32_t i = 0; i < problem.size(); ++i) {
        for (const std::uint32_t j : problem.after[i]) at_least({{1, start[j]}, {-1, end[i]}}, 0);
        if (problem.after[i].empty()) at_least({{1, makespan}, {-1, end[i]}}, 0);
    }
}

// An operation's ancestors in any one FMU run one after another, at best in order of their margins.
void TimeProgram::find_margins(Direction direction, std::vector<double>& margin) const {
    const bool forward = direction == Direction::forward;
    Order order = problem_.topological;
    if (!forward) std::ranges::reverse(order);
    margin.assign(problem_.size(), 0);
    Order by_margin;
    for (const std::uint32_t i : order) {
        std::vector<double> free_at(problem_.of_fmu.size());
        for (const std::uint32_t j : by_margin) {
            if (!(forward ? precedes(j, i) : precedes(i, j))) continue;
            double& time = free_at[problem_.fmu[j]];
            time = std::max(time, margin[j]) + cost_[j];
            margin[i] = std::max(margin[i], time);
        }
        by_margin.insert(
            std::ranges::upper_bound(by_margin, margin[i], {}, [&](std::uint32_t j) { return margin[j]; }),
            i);
    }
}

// Whether some of an FMU's operations cannot all fit between their least head and least tail.
bool TimeProgram::overloads(const Order& operations) const {
    Order by_tail = operations;
    std::ranges::sort(by_tail, std::greater{}, [&](std::uint32_t i) { return tail_[i]; });
    for (const std::uint32_t first : operations) {
        double time = head_[first];
        for (const std::uint32_t i : by_tail) {
            if (head_[i] < head_[first]) continue;
            time += cost_[i];
            if (time + tail_[i] > scaled_horizon) return true;
        }
    }
    return false;
}

void TimeProgram::at_least(const Sum& sum, double bound) {
    if (program_.constraints() == most_constraints) refuse_as_too_large(problem_.size());
    impossible_ = impossible_ || (sum.empty() && bound > 0);
    program_.at_least(sum, bound);
}

void TimeProgram::offer_order(std::uint32_t i, std::uint32_t j, Sum& choices) {
    if (head_[i] + cost_[i] + cost_[j] + tail_[j] > scaled_horizon) return;
    const Variable chosen = binary();
    choices.push_back({1, chosen});
    const double overlap = std::max(scaled_horizon - tail_[i] - head_[j], 0.0);
    at_least({{1, start[j]}, {-1, end[i]}, {-overlap, chosen}}, -overlap);
    after_chosen_[j].push_back({-cost_[i], chosen});
    before_chosen_[i].push_back({-cost_[j], chosen});
    chosen_head_[j] = std::min(chosen_head_[j], head_[i]);
    chosen_tail_[i] = std::min(chosen_tail_[i], tail_[j]);
}

TimeProgram::Sum TimeProgram::offer_orders(std::uint32_t i, std::uint32_t j) {
    Sum choices;
    offer_order(i, j, choices);
    offer_order(j, i, choices);
    return choices;
}

IntegerProgram::Solution TimeProgram::solve(Branching branching, double seconds) {
    if (impossible_) return {{}, true};
    // What is chosen to go before an operation takes its whole cost. Whole solutions obey that
    // anyway, but without it a half-chosen order costs the relaxation nothing.
    for (std::uint32_t i = 0; i < problem_.size(); ++i) {
        if (after_chosen_[i].size() > 1) at_least(after_chosen_[i], chosen_head_[i]);
        if (before_chosen_[i].size() > 2) at_least(before_chosen_[i], chosen_tail_[i]);
    }
    return program_.minimise(makespan, branching, seconds);
}

Order TimeProgram::order_in(const std::vector<double>& values) const {
    std::vector<double> middle(problem_.size());
    for (std::uint32_t i = 0; i < problem_.size(); ++i) middle[i] = values[start[i]] + values[end[i]];
    return topological_order(problem_.after, middle);
}

}  // namespace muwarp::cosim::scheduling
