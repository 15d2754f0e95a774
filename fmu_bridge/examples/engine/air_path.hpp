#pragma once

#include <array>
#include <cstddef>

#include "engine/gas.hpp"
#include "kit/model.hpp"
#include "kit/numerics.hpp"

namespace muwarp::examples::engine {

struct AirPath {
    static constexpr About about{"AirPath", "A throttle, two isothermal manifolds and a silencer", duration,
                                 100e-6};

    double throttle_area = 6e-4;
    double silencer_area = 7e-4;
    double intake_volume = 3e-3;
    double exhaust_volume = 5e-3;
    double throttle = 0;
    std::array<double, 4> intake_flows{};
    std::array<double, 4> exhaust_flows{};
    double intake_pressure = ambient_pressure;
    double exhaust_pressure = ambient_pressure;

    void declare(Table& table) const {
        constexpr std::array intakes{"intake_flow1", "intake_flow2", "intake_flow3", "intake_flow4"};
        constexpr std::array exhausts{"exhaust_flow1", "exhaust_flow2", "exhaust_flow3", "exhaust_flow4"};
        table.add(Role::positive, "throttle_area", throttle_area, unit::m2, "Effective, when fully open");
        table.add(Role::positive, "silencer_area", silencer_area, unit::m2, "Effective");
        table.add(Role::positive, "intake_volume", intake_volume, unit::m3, "Of the manifold");
        table.add(Role::positive, "exhaust_volume", exhaust_volume, unit::m3, "Of the manifold");
        table.add(Role::input, "throttle", throttle, unit::none, "Open share of the area, from 0 to 1");
        for (std::size_t i = 0; i < intakes.size(); ++i) {
            table.add(Role::input, intakes[i], intake_flows[i], unit::kg_per_s, "Into a cylinder");
            table.add(Role::input, exhausts[i], exhaust_flows[i], unit::kg_per_s, "Out of a cylinder");
        }
        table.add(Role::output, "intake_pressure", intake_pressure, unit::pascal, "In the manifold");
        table.add(Role::output, "exhaust_pressure", exhaust_pressure, unit::pascal, "In the manifold");
    }

    void step(double /*time*/, double size, const Drift& drift) {
        // The two pressures, and the time since the step began.
        using Pressures = std::array<double, 3>;
        const auto slope = [&](const Pressures& at) {
            double drawn = 0;
            double expelled = 0;
            for (const double& flow : intake_flows) drawn += drift.at(flow, at[2]);
            for (const double& flow : exhaust_flows) expelled += drift.at(flow, at[2]);
            const double admitted =
                nozzle_flow(throttle_area * limited(drift.at(throttle, at[2]), 0, 1),
                            {ambient_pressure, intake_temperature}, {at[0], intake_temperature});
            const double vented = nozzle_flow(silencer_area, {at[1], exhaust_temperature},
                                              {ambient_pressure, exhaust_temperature});
            return Pressures{gas_constant * intake_temperature / intake_volume * (admitted - drawn),
                             gas_constant * exhaust_temperature / exhaust_volume * (expelled - vented), 1};
        };
        const Pressures after =
            runge_kutta(Pressures{intake_pressure, exhaust_pressure, 0}, size, 500e-6, slope);
        intake_pressure = after[0];
        exhaust_pressure = after[1];
    }
};

}  // namespace muwarp::examples::engine
