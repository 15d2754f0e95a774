#include "schedule/integer_program.hpp"

#include <algorithm>

#include "schedule/child_process.hpp"

namespace muwarp::cosim::scheduling {

IntegerProgram::Variable IntegerProgram::real(double least, double most) {
    columns_.push_back({least, std::max(least, most), false, {}, {}});
    return static_cast<Variable>(columns_.size() - 1);
}

IntegerProgram::Variable IntegerProgram::binary() {
    const Variable variable = real(0, 1);
    columns_.back().integer = true;
    return variable;
}

void IntegerProgram::at_least(const std::vector<Term>& sum, double bound) {
    for (const Term& term : sum) {
        if (term.factor == 0) continue;
        columns_[term.variable].rows.push_back(static_cast<int>(bounds_.size()));
        columns_[term.variable].factors.push_back(term.factor);
    }
    bounds_.push_back(bound);
}

// CBC can overrun its limit by half a minute in the first relaxation, keeps global state and takes
// over SIGINT, so it runs in a process of its own. It is told to stop early enough to hand in its best.
IntegerProgram::Solution IntegerProgram::minimise(Variable objective, Branching branching,
                                                  double seconds) const {
    require_solver();
    if (!(seconds > 0)) return {{}, false};
    constexpr std::size_t flags = 2;
    const std::vector<double> answer =
        compute_in_child(flags + columns_.size(), seconds, [&](std::span<double> out) {
            const Solution solution = solve_here(objective, branching, std::max(0.8 * seconds, seconds - 2));
            out[0] = solution.complete ? 1 : 0;
            out[1] = solution.values.empty() ? 0 : 1;
            std::ranges::copy(solution.values, out.begin() + flags);
        });
    if (answer.empty()) return {{}, false};
    return {{answer[1] == 0 ? answer.end() : answer.begin() + flags, answer.end()}, answer[0] != 0};
}

}  // namespace muwarp::cosim::scheduling
