#pragma once

#include <cmath>

#include "kit/model.hpp"
#include "kit/numerics.hpp"

/// All heat is stored in the rooms, and the walls only conduct it.
namespace muwarp::examples::house {

struct Room {
    static constexpr About about{"Room", "Air, and the fabric that exchanges heat with it", 86400, 1};

    double air_capacity = 2e5;
    double fabric_capacity = 2e6;
    double coupling = 150;
    double start_temperature = 16;
    double heating = 0;
    double outer_flow = 0;
    double inner_flow = 0;
    double temperature = 0;
    double fabric_temperature = 0;

    void declare(Table& table) const {
        table.add(Role::positive, "air_capacity", air_capacity, unit::joule_per_k, "Of air and furniture");
        table.add(Role::positive, "fabric_capacity", fabric_capacity, unit::joule_per_k, "Of the fabric");
        table.add(Role::positive, "coupling", coupling, unit::watt_per_k, "Between air and fabric");
        table.add(Role::parameter, "start_temperature", start_temperature, unit::celsius, "Of both");
        table.add(Role::input, "heating", heating, unit::watt, "From the heater");
        table.add(Role::input, "outer_flow", outer_flow, unit::watt, "In through the outer wall");
        table.add(Role::input, "inner_flow", inner_flow, unit::watt, "In through the inner wall");
        table.add(Role::output, "temperature", temperature, unit::celsius, "Of the air");
        table.add(Role::output, "fabric_temperature", fabric_temperature, unit::celsius, "Of the fabric");
    }

    void initialise(double /*start*/) { temperature = fabric_temperature = start_temperature; }

    /// The trapezoidal rule for the heat that passes to the fabric: stable at any step, and loses no energy.
    void step(double /*time*/, double size) {
        const double air_rise = size / air_capacity;
        const double fabric_rise = size / fabric_capacity;
        const double supplied = heating + outer_flow + inner_flow;
        const double passed = coupling * (temperature - fabric_temperature + air_rise * supplied / 2) /
                              (1 + coupling * (air_rise + fabric_rise) / 2);
        temperature += air_rise * (supplied - passed);
        fabric_temperature += fabric_rise * passed;
    }
};

struct OuterWall {
    static constexpr About about{"OuterWall", "A wall between a room and a daily cycle of weather", 86400, 1};

    double conductance = 45;
    double mean = 2;
    double swing = 5;
    double warmest_hour = 15;
    double inside = 16;
    double hour = 0;
    double outside = 0;
    double flow = 0;

    void declare(Table& table) const {
        table.add(Role::parameter, "conductance", conductance, unit::watt_per_k, "With windows and draughts");
        table.add(Role::parameter, "mean", mean, unit::celsius, "Mean temperature outside");
        table.add(Role::parameter, "swing", swing, unit::kelvin, "Amplitude of the temperature outside");
        table.add(Role::parameter, "warmest_hour", warmest_hour, unit::h, "When it is warmest on this side");
        table.add(Role::input, "inside", inside, unit::celsius, "Temperature of the room");
        table.add(Role::input, "hour", hour, unit::h, "Time of day");
        table.add(Role::output, "outside", outside, unit::celsius, "Temperature outside").depends_on(hour);
        table.add(Role::output, "flow", flow, unit::watt, "Heat into the room").depends_on(inside, hour);
    }

    void output() {
        outside = mean + swing * std::cos((hour - warmest_hour) * (pi / 12));
        flow = conductance * (outside - inside);
    }
};

struct InnerWall {
    static constexpr About about{"InnerWall", "A wall between two rooms", 86400, 1};

    double conductance = 60;
    double side1 = 16;
    double side2 = 16;
    double flow1 = 0;
    double flow2 = 0;

    void declare(Table& table) const {
        table.add(Role::parameter, "conductance", conductance, unit::watt_per_k, "With the door");
        table.add(Role::input, "side1", side1, unit::celsius, "Temperature of room 1");
        table.add(Role::input, "side2", side2, unit::celsius, "Temperature of room 2");
        table.add(Role::output, "flow1", flow1, unit::watt, "Heat into room 1").depends_on(side1, side2);
        table.add(Role::output, "flow2", flow2, unit::watt, "Heat into room 2").depends_on(side1, side2);
    }

    void output() {
        flow1 = conductance * (side2 - side1);
        flow2 = conductance * (side1 - side2);
    }
};

}  // namespace muwarp::examples::house
