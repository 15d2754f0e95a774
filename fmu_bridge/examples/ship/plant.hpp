#pragma once

#include <array>
#include <cmath>

#include "kit/model.hpp"
#include "kit/numerics.hpp"
#include "ship/signals.hpp"

namespace muwarp::examples::ship {

struct Thrusters {
    static constexpr About about{"Thrusters", "Two propellers and two tunnel thrusters, limited and lagging",
                                 duration, base_step};

    double time_constant = 1;
    double propeller_limit = 1e5;
    double tunnel_limit = 6e4;
    Thrust command;
    Thrust thrust;
    Force force;

    void declare(Table& table) const {
        table.add(Role::positive, "time_constant", time_constant, unit::s, "Of each thruster");
        table.add(Role::positive, "propeller_limit", propeller_limit, unit::newton, "Most thrust of each");
        table.add(Role::positive, "tunnel_limit", tunnel_limit, unit::newton, "Most thrust of each");
        command.declare(table, Role::input, "command");
        thrust.declare(table, Role::output, "thrust");
        force.declare(table, Role::output, "force");
    }

    void step(double /*time*/, double size) {
        const double share = settled_share(size, time_constant);
        const auto follow = [&](double Thrust::*which, double limit) {
            thrust.*which += share * (limited(command.*which, -limit, limit) - thrust.*which);
        };
        follow(&Thrust::port, propeller_limit);
        follow(&Thrust::starboard, propeller_limit);
        follow(&Thrust::bow, tunnel_limit);
        follow(&Thrust::stern, tunnel_limit);
        force = {thrust.port + thrust.starboard, thrust.bow + thrust.stern,
                 propeller_arm * (thrust.port - thrust.starboard) + tunnel_arm * (thrust.bow - thrust.stern)};
    }
};

struct Wind {
    static constexpr About about{"Wind", "The drag of a gusting wind on the ship", duration, base_step};

    double mean_speed = 12;
    double gust = 2;
    double gust_period = 40;
    double direction = 0.8;
    Position position;
    Velocity velocity;
    double speed = 0;
    Force force;

    void declare(Table& table) const {
        table.add(Role::parameter, "mean_speed", mean_speed, unit::m_per_s, "Mean speed of the wind");
        table.add(Role::parameter, "gust", gust, unit::m_per_s, "Amplitude of the speed");
        table.add(Role::positive, "gust_period", gust_period, unit::s, "Period of the speed");
        table.add(Role::parameter, "direction", direction, unit::rad, "Where the wind comes from");
        table.add(Role::output, "speed", speed, unit::m_per_s, "Speed of the wind");
        position.declare(table, Role::input, "position");
        velocity.declare(table, Role::input, "velocity");
        force.declare(table, Role::output, "force")
            .depends_on(position.heading, velocity.surge, velocity.sway);
    }

    void initialise(double start) { step(start, 0); }

    void step(double time, double size) {
        speed = mean_speed + gust * std::sin(2 * pi * (time + size) / gust_period);
    }

    void output() {
        constexpr double air_density = 1.225;
        // Areas times drag coefficients, and how far ahead of midships the side force acts.
        constexpr double front = 110;
        constexpr double side = 320;
        constexpr double lever = 5;
        const double ahead = -speed * std::cos(direction - position.heading) - velocity.surge;
        const double across = -speed * std::sin(direction - position.heading) - velocity.sway;
        const double drag = air_density / 2 * std::sqrt(ahead * ahead + across * across);
        force = {drag * front * ahead, drag * side * across, drag * side * across * lever};
    }
};

struct Vessel {
    static constexpr About about{"Vessel", "A hull of 55 m in surge, sway and yaw", duration, base_step};

    Force force;
    Position position;
    Velocity velocity;

    void declare(Table& table) const {
        force.declare(table, Role::input, "force");
        position.declare(table, Role::output, "position");
        velocity.declare(table, Role::output, "velocity");
    }

    using Motion = std::array<double, 6>;

    /// Kirchhoff's equations in the plane, with linear and quadratic damping.
    [[nodiscard]] Motion slope(const Motion& motion) const {
        const auto [north, east, heading, u, v, r] = motion;
        const double cosine = std::cos(heading);
        const double sine = std::sin(heading);
        return {cosine * u - sine * v,
                sine * u + cosine * v,
                r,
                (force.surge + sway_mass * v * r - (1e4 + 4e3 * std::abs(u)) * u) / surge_mass,
                (force.sway - surge_mass * u * r - (4e4 + 6e4 * std::abs(v)) * v) / sway_mass,
                (force.yaw + (surge_mass - sway_mass) * u * v - (1e7 + 3e8 * std::abs(r)) * r) / yaw_inertia};
    }

    void step(double /*time*/, double size) {
        const Motion before{position.north, position.east, position.heading,
                            velocity.surge, velocity.sway, velocity.yaw};
        const Motion after = runge_kutta(before, size, 0.5, [this](const Motion& at) { return slope(at); });
        position = {after[0], after[1], after[2]};
        velocity = {after[3], after[4], after[5]};
    }
};

}  // namespace muwarp::examples::ship
