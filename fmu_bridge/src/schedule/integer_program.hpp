#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace muwarp::cosim::scheduling {

/// Throws an InputError that says how to get CBC, unless it can be used.
void require_solver();

/// Whether the solver picks the binary to branch on, or takes them as they were made.
enum class Branching : std::uint8_t { free, in_order };

/// A mixed integer linear program.
class IntegerProgram {
public:
    using Variable = int;
    struct Term {
        double factor;
        Variable variable;
    };
    struct Solution {
        std::vector<double> values;  ///< Empty if none was found.
        bool complete;               ///< Whether the search showed that there is none better.
    };

    Variable real(double least, double most);
    Variable binary();
    /// No variable may come twice.
    void at_least(const std::vector<Term>& sum, double bound);
    std::size_t constraints() const { return bounds_.size(); }

    /// Returns within `seconds` of wall-clock time, and prints nothing.
    Solution minimise(Variable objective, Branching branching, double seconds) const;

private:
    Solution solve_here(Variable objective, Branching branching, double seconds) const;

    struct Column {
        double least, most;
        bool integer;
        std::vector<int> rows;
        std::vector<double> factors;
    };
    std::vector<Column> columns_;
    std::vector<double> bounds_;
};

}  // namespace muwarp::cosim::scheduling
