#pragma once

#include <vector>

#include "run/timing.hpp"

namespace muwarp::cosim {

/// A column of a table, as a function of time. Continuous reals are interpolated and all else is held. At a
/// jump it has the later value, and outside its rows that of the nearest. A clock ticks at each true row.
class Signal {
public:
    Signal(const Drive& drive, const Variable& variable, std::uint32_t elements, const Timing& timing,
           Faults& faults);

    void evaluate(Ticks time, Cells cells, Slot slot) const;

    [[nodiscard]] bool interpolates() const { return interpolates_; }
    [[nodiscard]] const std::vector<Ticks>& times() const { return times_; }
    [[nodiscard]] const Values& values() const { return values_; }

private:
    bool interpolates_;
    std::vector<Ticks> times_;
    /// Row after row.
    Values values_;
};

}  // namespace muwarp::cosim
