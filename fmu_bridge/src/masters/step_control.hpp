#pragma once

#include <memory>
#include <optional>

#include "masters/ensemble.hpp"

namespace muwarp::cosim {

/// Chooses the steps of a system whose instances all take the same ones.
class StepControl {
public:
    StepControl() = default;
    StepControl(const StepControl&) = delete;
    StepControl& operator=(const StepControl&) = delete;
    virtual ~StepControl() = default;

    /// Where the step from `now` ends.
    virtual Ticks propose(Ticks now) = 0;
    /// Whether the step that all have just taken stands. Throws a RunError if no step will do.
    virtual bool accept(Ticks from, Ticks to) = 0;
    /// An FMU has discarded the step. Returns whether a shorter one is to be tried.
    virtual bool shorten(Ticks /*size*/) { return false; }
    /// Whether it may turn a step down, so that the instances must save their states.
    [[nodiscard]] virtual bool repeats() const { return false; }
};

/// Keeps the jumps of continuous inputs within the tolerance.
std::unique_ptr<StepControl> make_error_control(Ensemble& ensemble);
/// OSP's: by the energy that the power bonds make or lose.
std::unique_ptr<StepControl> make_ecco_control(Ensemble& ensemble);

}  // namespace muwarp::cosim
