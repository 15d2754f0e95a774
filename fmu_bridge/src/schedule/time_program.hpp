#pragma once

#include <bitset>
#include <vector>

#include "schedule/integer_program.hpp"
#include "schedule/plan.hpp"

namespace muwarp::cosim::scheduling {

// Beyond these sizes the solver proves nothing, and its single steps outlast a time limit.
inline constexpr std::size_t most_exact_operations = 2000;
inline constexpr std::size_t most_constraints = 20'000;

[[noreturn]] void refuse_as_too_large(std::size_t operations);

/// What the programs for orientation and for scheduling share: starts, ends and arcs, under a
/// makespan that beats a known one. Times are scaled so that the known one is 1000, since the
/// solver's tolerances are absolute and would swallow microseconds.
class TimeProgram {
public:
    using Variable = IntegerProgram::Variable;
    using Sum = std::vector<IntegerProgram::Term>;

    /// Operations of one FMU must never overlap. `to_beat` is positive.
    TimeProgram(const Problem& problem, double to_beat);

    double scaled(double seconds) const { return seconds * scale_; }
    /// Whether a path leads from i to j.
    bool precedes(std::uint32_t i, std::uint32_t j) const { return reaches_[i][j]; }

    Variable binary() { return program_.binary(); }
    Variable share() { return program_.real(0, 1); }
    void at_least(const Sum& sum, double bound);

    /// For two operations with no path between them: binaries that each put them in one order on a
    /// shared core or FMU. An order that there is no time for gets none.
    Sum offer_orders(std::uint32_t i, std::uint32_t j);

    /// Call once, after the last constraint.
    IntegerProgram::Solution solve(Branching branching, double seconds);

    /// By midpoints, which also place an operation of no cost between its neighbours.
    Order order_in(const std::vector<double>& values) const;

    Variable makespan;
    std::vector<Variable> start, end;

private:
    void find_margins(Direction direction, std::vector<double>& margin) const;
    bool overloads(const Order& operations) const;
    void offer_order(std::uint32_t i, std::uint32_t j, Sum& choices);

    const Problem& problem_;
    double scale_;
    std::vector<std::bitset<most_exact_operations>> reaches_;
    std::vector<double> cost_;
    std::vector<double> head_, tail_;  // the least time before an operation, and after it
    std::vector<Sum> after_chosen_, before_chosen_;
    std::vector<double> chosen_head_, chosen_tail_;
    bool impossible_ = false;
    IntegerProgram program_;
};

}  // namespace muwarp::cosim::scheduling
