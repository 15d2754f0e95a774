#pragma once

#include <cstdint>
#include <optional>

#include "import/log.hpp"
#include "muwarp/time.hpp"

namespace muwarp::cosim {

/// The settings of OSP's `ecco` algorithm, which chooses each step from the energy that its power bonds lose.
struct EccoSettings {
    double safety_factor = 0;
    /// The first step.
    Time step;
    Time least_step;
    Time most_step;
    /// Bounds of the ratio between a step and the one before it.
    double least_change = 0;
    double most_change = 0;
    double proportional_gain = 0;
    double integral_gain = 0;
    double relative_tolerance = 0;
    double absolute_tolerance = 0;
};

/// How a system is run, beside what its files say it is.
struct RunSettings {
    using Log = LogLevel;

    Log log = Log::warning;
    /// In seconds on the wall, for one FMI call.
    std::optional<double> step_timeout;
    bool solve_loops = false;
    /// The order of the polynomials that inputs follow within a step.
    unsigned extrapolation = 0;
    /// The tolerance for the coupling error.
    std::optional<double> adaptive;
    /// The longest step that `adaptive` may take.
    std::optional<Time> most_step;
    std::optional<EccoSettings> ecco;
    /// The caller takes the rows, whether or not a file does.
    bool keeps_rows = false;

    [[nodiscard]] bool varies_step() const { return adaptive || ecco; }
};

}  // namespace muwarp::cosim
