#pragma once

#include <cmath>
#include <initializer_list>

#include "kit/model.hpp"
#include "kit/numerics.hpp"
#include "ship/signals.hpp"

namespace muwarp::examples::ship {

/// A critically damped filter of second order on each coordinate, solved exactly.
struct Reference {
    static constexpr About about{"Reference", "A smooth path to the set-point", duration, base_step};

    double frequency = 0.06;
    Position setpoint;
    Position position;
    Velocity velocity;
    Position rate;

    void declare(Table& table) const {
        table.add(Role::positive, "frequency", frequency, unit::rad_per_s, "Natural frequency");
        setpoint.declare(table, Role::input, "setpoint");
        position.declare(table, Role::output, "position");
        velocity.declare(table, Role::output, "velocity");
    }

    void step(double /*time*/, double size) {
        const double decay = std::exp(-frequency * size);
        for (const auto axis : {&Position::north, &Position::east, &Position::heading}) {
            const double offset = position.*axis - setpoint.*axis;
            const double drift = (rate.*axis + frequency * offset) * size;
            position.*axis = setpoint.*axis + (offset + drift) * decay;
            rate.*axis = (rate.*axis - frequency * drift) * decay;
        }
        const OnBoard speed = on_board(rate.north, rate.east, position.heading);
        velocity = {speed.ahead, speed.starboard, rate.heading};
    }
};

/// On a hull without damping, the gains would put all three poles of each axis at `-bandwidth`.
struct Controller {
    static constexpr About about{"PositionController", "PID control of position and heading", duration,
                                 base_step};

    double bandwidth = 0.08;
    Position desired_position;
    Velocity desired_velocity;
    Position position;
    Velocity velocity;
    Force demand;
    // In fixed axes, like the wind that it has to cancel.
    Position integral;

    void declare(Table& table) const {
        table.add(Role::positive, "bandwidth", bandwidth, unit::rad_per_s, "Of the closed loop");
        desired_position.declare(table, Role::input, "desired_position");
        desired_velocity.declare(table, Role::input, "desired_velocity");
        position.declare(table, Role::input, "position");
        velocity.declare(table, Role::input, "velocity");
        demand.declare(table, Role::output, "demand")
            .depends_on(desired_position, desired_velocity, position, velocity);
    }

    [[nodiscard]] Position error() const {
        return {desired_position.north - position.north, desired_position.east - position.east,
                std::remainder(desired_position.heading - position.heading, 2 * pi)};
    }

    void step(double /*time*/, double size) {
        const Position off = error();
        integral.north += size * off.north;
        integral.east += size * off.east;
        integral.heading += size * off.heading;
    }

    void output() {
        const Position off = error();
        const auto pull = [this](double now, double summed) {
            return bandwidth * bandwidth * (3 * now + bandwidth * summed);
        };
        const OnBoard pulled =
            on_board(pull(off.north, integral.north), pull(off.east, integral.east), position.heading);
        const double braking = 3 * bandwidth;
        demand = {surge_mass * (pulled.ahead + braking * (desired_velocity.surge - velocity.surge)),
                  sway_mass * (pulled.starboard + braking * (desired_velocity.sway - velocity.sway)),
                  yaw_inertia * (pull(off.heading, integral.heading) +
                                 braking * (desired_velocity.yaw - velocity.yaw))};
    }
};

struct Allocation {
    static constexpr About about{"Allocation", "The thrusts of least squares that give the demanded force",
                                 duration, base_step};

    Force demand;
    Thrust command;

    void declare(Table& table) const {
        demand.declare(table, Role::input, "demand");
        command.declare(table, Role::output, "command").depends_on(demand);
    }

    /// The layout is symmetric, so the three axes are allocated independently.
    void output() {
        const double per_arm = demand.yaw / (2 * (propeller_arm * propeller_arm + tunnel_arm * tunnel_arm));
        command = {demand.surge / 2 + propeller_arm * per_arm, demand.surge / 2 - propeller_arm * per_arm,
                   demand.sway / 2 + tunnel_arm * per_arm, demand.sway / 2 - tunnel_arm * per_arm};
    }
};

}  // namespace muwarp::examples::ship
