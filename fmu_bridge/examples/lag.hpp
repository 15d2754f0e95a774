#pragma once

#include "kit/model.hpp"

namespace muwarp::examples {

struct Lag {
    static constexpr About about{"lag", "A first-order lag, y' = (u - y) / tau", 5, 0.01};

    double tau = 1;
    double y0 = 0;
    double level = 0.5;
    Integer substeps = 1;
    double u = 1;
    Boolean push;
    double y = 0;
    Boolean high;

    void declare(Table& table) const {
        table.add(Role::positive, "tau", tau, unit::s, "Time constant");
        table.add(Role::parameter, "y0", y0, unit::none, "y at the start");
        table.add(Role::parameter, "level", level, unit::none, "Threshold of high");
        table.add(Role::positive, "substeps", substeps, unit::none, "Explicit Euler steps in each step");
        table.add(Role::input, "u", u, unit::none, "What y approaches");
        table.add(Role::input, "push", push, unit::none, "Adds 1 to u while true");
        table.add(Role::output, "y", y, unit::none, "The lagging value");
        table.add(Role::output, "high", high, unit::none, "Whether y is above level");
    }

    void initialise(double /*start*/) { y = y0; }

    void step(double /*time*/, double size) {
        const double target = push ? u + 1 : u;
        const double share = size / (static_cast<double>(substeps) * tau);
        for (Integer i = 0; i < substeps; ++i) y += share * (target - y);
    }

    void output() { high = y > level; }
};

}  // namespace muwarp::examples
