#pragma once

#include <cmath>

#include "kit/table.hpp"

/// The ship's own axes point ahead (surge) and to starboard (sway). Angles turn clockwise from north.
namespace muwarp::examples::ship {

constexpr double duration = 300;
constexpr double base_step = 0.05;

// The hull, with the water that moves with it. The controller is tuned to the same figures.
constexpr double surge_mass = 1.1e6;
constexpr double sway_mass = 1.7e6;
constexpr double yaw_inertia = 3e8;

// Where the thrusters are: the propellers on either side of the keel, and the tunnels fore and aft.
constexpr double propeller_arm = 4;
constexpr double tunnel_arm = 22;

struct Position {
    double north = 0;
    double east = 0;
    double heading = 0;

    Table& declare(Table& table, Role role, const char* group) const {
        table.group(group);
        table.add(role, "north", north, unit::m, "North of the origin");
        table.add(role, "east", east, unit::m, "East of the origin");
        return table.add(role, "heading", heading, unit::rad, "Clockwise from north");
    }
};

struct Velocity {
    double surge = 0;
    double sway = 0;
    double yaw = 0;

    Table& declare(Table& table, Role role, const char* group) const {
        table.group(group);
        table.add(role, "surge", surge, unit::m_per_s, "Speed ahead");
        table.add(role, "sway", sway, unit::m_per_s, "Speed to starboard");
        return table.add(role, "yaw", yaw, unit::rad_per_s, "Rate of turn");
    }
};

struct Force {
    double surge = 0;
    double sway = 0;
    double yaw = 0;

    Table& declare(Table& table, Role role, const char* group) const {
        table.group(group);
        table.add(role, "surge", surge, unit::newton, "Force ahead");
        table.add(role, "sway", sway, unit::newton, "Force to starboard");
        return table.add(role, "yaw", yaw, unit::newton_m, "Clockwise moment");
    }
};

struct Thrust {
    double port = 0;
    double starboard = 0;
    double bow = 0;
    double stern = 0;

    Table& declare(Table& table, Role role, const char* group) const {
        table.group(group);
        table.add(role, "port", port, unit::newton, "Port propeller, ahead");
        table.add(role, "starboard", starboard, unit::newton, "Starboard propeller, ahead");
        table.add(role, "bow", bow, unit::newton, "Bow tunnel, to starboard");
        return table.add(role, "stern", stern, unit::newton, "Stern tunnel, to starboard");
    }
};

struct OnBoard {
    double ahead;
    double starboard;
};

/// A horizontal vector in the axes of a ship with this heading.
inline OnBoard on_board(double north, double east, double heading) {
    const double cosine = std::cos(heading);
    const double sine = std::sin(heading);
    return {cosine * north + sine * east, cosine * east - sine * north};
}

}  // namespace muwarp::examples::ship
