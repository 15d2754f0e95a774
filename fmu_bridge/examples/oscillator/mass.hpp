#pragma once

#include <array>

#include "kit/model.hpp"
#include "kit/numerics.hpp"

namespace muwarp::examples::oscillator {

/// A spring and damper hold it to a wall, and another pair to the other mass. It integrates so finely that
/// all the error of a run is that of the coupling.
struct Mass {
    static constexpr About about{"Mass", "One of two masses on springs", 10, 0.01};

    double mass = 1;
    double stiffness = 10;
    double damping = 1;
    double link_stiffness = 10;
    double link_damping = 0.2;
    double x0 = 0;
    double other_x = 0;
    double other_v = 0;
    double force = 0;
    double x = 0;
    double v = 0;
    double acceleration = 0;

    void declare(Table& table) const {
        table.add(Role::positive, "mass", mass, unit::kg, "What the springs move");
        table.add(Role::parameter, "stiffness", stiffness, unit::newton_per_m, "Of the spring to the wall");
        table.add(Role::parameter, "damping", damping, unit::kg_per_s, "Of the damper to the wall");
        table.add(Role::parameter, "link_stiffness", link_stiffness, unit::newton_per_m,
                  "Between the masses");
        table.add(Role::parameter, "link_damping", link_damping, unit::kg_per_s, "Between the masses");
        table.add(Role::parameter, "x0", x0, unit::m, "x at the start");
        table.add(Role::input, "other_x", other_x, unit::m, "Of the other mass");
        table.add(Role::input, "other_v", other_v, unit::m_per_s, "Of the other mass");
        table.add(Role::input, "force", force, unit::newton, "From outside");
        table.add(Role::output, "x", x, unit::m, "Distance from its place of rest").changes_by(v);
        table.add(Role::output, "v", v, unit::m_per_s, "Velocity").changes_by(acceleration);
    }

    void initialise(double /*start*/) { x = x0; }

    void step(double /*time*/, double size, const Drift& drift) {
        using State = std::array<double, 3>;
        const auto slope = [&](const State& at) {
            const auto [position, velocity, elapsed] = at;
            const double pull =
                pull_of(drift.at(other_x, elapsed), drift.at(other_v, elapsed), drift.at(force, elapsed));
            return State{velocity, acceleration_at(position, velocity, pull), 1};
        };
        const State after = runge_kutta(State{x, v, 0}, size, 1e-3, slope);
        x = after[0];
        v = after[1];
        for (double* input : {&other_x, &other_v, &force}) *input = drift.at(*input, size);
    }

    void output() { acceleration = acceleration_at(x, v, pull_of(other_x, other_v, force)); }

    [[nodiscard]] double pull_of(double position, double velocity, double outside) const {
        return link_stiffness * position + link_damping * velocity + outside;
    }
    [[nodiscard]] double acceleration_at(double position, double velocity, double pull) const {
        return (pull - (stiffness + link_stiffness) * position - (damping + link_damping) * velocity) / mass;
    }
};

}  // namespace muwarp::examples::oscillator
