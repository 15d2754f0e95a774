#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "muwarp/fmu_run.hpp"

namespace muwarp::cosim {

/// The rows of a simulation's signals in memory, by clone.
class KeptRows {
public:
    /// Takes the rows of `simulation`, which must not outlive this.
    void keep(Simulation& simulation, const SignalTable& table);
    /// For a branch, before `keep`. Rows that it records for the times of these are dropped.
    void begin_with(const FmuResults& past);
    /// After `keep`. Growing by steps would cost a light FMU's run a fifth of its time.
    void expect(std::size_t rows);
    /// Gives each clone that has had no row yet those of its parent.
    void complete(const std::vector<Clone>& clones);

    /// Throws an InputError if there is no such clone.
    [[nodiscard]] const FmuResults& of(CloneId clone) const;

private:
    void inherit(const Clone& clone, Time before);
    void add(FmuResults& results, Time time, const SignalValues& row) const;

    std::deque<FmuResults> clones_{1};
    /// By column.
    std::vector<std::size_t> elements_;
    std::optional<Time> past_until_;
};

}  // namespace muwarp::cosim
