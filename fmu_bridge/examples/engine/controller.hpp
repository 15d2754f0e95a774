#pragma once

#include <array>
#include <cstddef>

#include "engine/gas.hpp"
#include "kit/model.hpp"
#include "kit/numerics.hpp"

namespace muwarp::examples::engine {

/// Outputs change only in a step, as those of a sampled controller do.
struct Controller {
    static constexpr About about{"EngineController", "PI control of torque by the throttle, at a held speed",
                                 duration, 1e-3};

    double dynamometer_speed = 100 * pi;
    double filter_time = 0.03;
    double integral_time = 0.06;
    double torque_band = 600;
    double torque_demand = 120;
    std::array<double, 4> torques{};
    double speed = 0;
    double mean_torque = 0;
    double throttle = 0;
    double spark_advance = 0;
    // A lag of the limited throttle, so it cannot wind up.
    double integral = 0.15;

    void declare(Table& table) const {
        constexpr std::array names{"torque1", "torque2", "torque3", "torque4"};
        table.add(Role::positive, "dynamometer_speed", dynamometer_speed, unit::rad_per_s, "Speed to hold");
        table.add(Role::positive, "filter_time", filter_time, unit::s, "Time constant of mean_torque");
        table.add(Role::positive, "integral_time", integral_time, unit::s, "Integral time");
        table.add(Role::positive, "torque_band", torque_band, unit::newton_m, "Error for a full throttle");
        table.add(Role::input, "torque_demand", torque_demand, unit::newton_m, "Wanted mean torque");
        for (std::size_t i = 0; i < names.size(); ++i) {
            table.add(Role::input, names[i], torques[i], unit::newton_m, "Of a cylinder");
        }
        table.add(Role::output, "speed", speed, unit::rad_per_s, "Of the crankshaft");
        table.add(Role::output, "mean_torque", mean_torque, unit::newton_m, "Of all cylinders, filtered");
        table.add(Role::output, "throttle", throttle, unit::none, "Open share of the area");
        table.add(Role::output, "spark_advance", spark_advance, unit::rad, "Before top dead centre");
    }

    void initialise(double /*start*/) {
        speed = dynamometer_speed;
        actuate(0);
    }

    void step(double /*time*/, double size) {
        double total = 0;
        for (const double torque : torques) total += torque;
        mean_torque += settled_share(size, filter_time) * (total - mean_torque);
        integral += settled_share(size, integral_time) * (throttle - integral);
        actuate(torque_demand - mean_torque);
    }

    /// The spark comes later under load, which keeps the peak pressure down.
    void actuate(double error) {
        throttle = limited(integral + error / torque_band, 0.01, 1);
        spark_advance = (28 - 12 * integral) * pi / 180;
    }
};

}  // namespace muwarp::examples::engine
