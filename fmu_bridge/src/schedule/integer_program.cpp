#include "schedule/integer_program.hpp"

#include <algorithm>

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

}  // namespace muwarp::cosim::scheduling
