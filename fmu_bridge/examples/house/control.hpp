#pragma once

#include <cmath>

#include "kit/model.hpp"
#include "kit/numerics.hpp"

namespace muwarp::examples::house {

struct Clock {
    static constexpr About about{"Clock", "The time of day, with midnight at time 0", 86400, 1};

    double hour = 0;

    void declare(Table& table) const { table.add(Role::output, "hour", hour, unit::h, "From 0 up to 24"); }

    void initialise(double start) { step(start, 0); }

    void step(double time, double size) {
        const double now = time + size;
        hour = (now - 86400 * std::floor(now / 86400)) / 3600;
    }
};

/// The integral term is a lag of the limited power, so it cannot wind up.
struct Thermostat {
    static constexpr About about{"Thermostat", "PI control of two heaters, with a night setback", 86400, 1};

    struct Zone {
        double temperature = 16;
        double integral = 0;
        double heating = 0;
    };

    double gain = 400;
    double integral_time = 1800;
    double most_power = 2000;
    double setback = 4;
    double night_from = 22;
    double night_until = 6;
    double setpoint = 21;
    double hour = 0;
    Zone zone1;
    Zone zone2;
    Boolean night;
    double target = 0;

    void declare(Table& table) const {
        table.add(Role::parameter, "gain", gain, unit::watt_per_k, "Proportional gain");
        table.add(Role::positive, "integral_time", integral_time, unit::s, "Integral time");
        table.add(Role::positive, "most_power", most_power, unit::watt, "Of each heater");
        table.add(Role::parameter, "setback", setback, unit::kelvin, "How much cooler the night is");
        table.add(Role::parameter, "night_from", night_from, unit::h, "In the evening");
        table.add(Role::parameter, "night_until", night_until, unit::h, "In the morning");
        table.add(Role::input, "setpoint", setpoint, unit::celsius, "Wanted by day");
        table.add(Role::input, "hour", hour, unit::h, "Time of day");
        table.add(Role::input, "temperature1", zone1.temperature, unit::celsius, "Of room 1");
        table.add(Role::input, "temperature2", zone2.temperature, unit::celsius, "Of room 2");
        table.add(Role::output, "night", night, unit::none, "Whether the setback applies").depends_on(hour);
        table.add(Role::output, "target", target, unit::celsius, "Wanted now").depends_on(setpoint, hour);
        table.add(Role::output, "heating1", zone1.heating, unit::watt, "Power for room 1")
            .depends_on(setpoint, hour, zone1.temperature);
        table.add(Role::output, "heating2", zone2.heating, unit::watt, "Power for room 2")
            .depends_on(setpoint, hour, zone2.temperature);
    }

    void step(double /*time*/, double size) {
        output();
        const double share = limited(size / integral_time, 0, 1);
        zone1.integral += share * (zone1.heating - zone1.integral);
        zone2.integral += share * (zone2.heating - zone2.integral);
    }

    void output() {
        night = hour >= night_from || hour < night_until;
        target = night ? setpoint - setback : setpoint;
        zone1.heating = limited(gain * (target - zone1.temperature) + zone1.integral, 0, most_power);
        zone2.heating = limited(gain * (target - zone2.temperature) + zone2.integral, 0, most_power);
    }
};

}  // namespace muwarp::examples::house
