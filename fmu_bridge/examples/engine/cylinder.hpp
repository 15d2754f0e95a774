#pragma once

#include <cmath>

#include "engine/coating.hpp"
#include "engine/gas.hpp"
#include "kit/model.hpp"
#include "kit/numerics.hpp"

namespace muwarp::examples::engine {

/// One zone of gas, Wiebe's burn curve and Hohenberg's heat transfer to three coated surfaces, whose
/// conduction is most of the work. The crank angle runs from 0, where intake begins, to 4 pi.
struct Cylinder {
    static constexpr About about{"Cylinder", "A four-stroke cylinder with coated walls", duration, 20e-6};

    static constexpr double degree = pi / 180;
    static constexpr double bore = 0.086;
    static constexpr double crank = 0.043;
    static constexpr double rod = 0.145;
    static constexpr double piston_area = pi / 4 * bore * bore;
    static constexpr double valve_period = 220 * degree;
    static constexpr double longest_substep = 2e-6;

    double start_angle = 0;
    double compression_ratio = 10;
    double heat_of_charge = 2.2e6;
    double burn_angle = 55 * degree;

    double speed = 100 * pi;
    double spark_advance = 20 * degree;
    double intake_pressure = ambient_pressure;
    double exhaust_pressure = ambient_pressure;

    double angle = 0;
    double pressure = 0;
    double temperature = 0;
    double head_temperature = 0;
    double torque = 0;
    double intake_flow = 0;
    double exhaust_flow = 0;

    double mass = 0;
    double energy = 0;
    // Fixed for the cycle once the intake valve has closed.
    double ignition_angle = 0;
    Coating head;
    Coating piston;
    Coating liner;

    /// The inputs within a step.
    struct Given {
        double speed;
        double spark_advance;
        double intake_pressure;
        double exhaust_pressure;
    };

    void declare(Table& table) const {
        table.add(Role::parameter, "start_angle", start_angle, unit::rad, "Crank angle at the start");
        table.add(Role::positive, "compression_ratio", compression_ratio, unit::none, "Above 1");
        table.add(Role::parameter, "heat_of_charge", heat_of_charge, unit::joule_per_kg, "0 for no fuel");
        table.add(Role::positive, "burn_angle", burn_angle, unit::rad, "From the spark to 99% burnt");
        table.add(Role::input, "speed", speed, unit::rad_per_s, "Of the crankshaft");
        table.add(Role::input, "spark_advance", spark_advance, unit::rad, "Before top dead centre");
        table.add(Role::input, "intake_pressure", intake_pressure, unit::pascal, "In the manifold");
        table.add(Role::input, "exhaust_pressure", exhaust_pressure, unit::pascal, "In the manifold");
        table.add(Role::output, "angle", angle, unit::rad, "Crank angle since intake began");
        table.add(Role::output, "pressure", pressure, unit::pascal, "Of the gas");
        table.add(Role::output, "temperature", temperature, unit::kelvin, "Of the gas");
        table.add(Role::output, "head_temperature", head_temperature, unit::kelvin, "Of the head's surface");
        table.add(Role::output, "torque", torque, unit::newton_m, "Of the gas on the crankshaft");
        table.add(Role::output, "intake_flow", intake_flow, unit::kg_per_s, "In, over the last step");
        table.add(Role::output, "exhaust_flow", exhaust_flow, unit::kg_per_s, "Out, over the last step");
    }

    void initialise(double /*start*/) {
        angle = wrapped(start_angle);
        ignition_angle = 340 * degree;
        mass = ambient_pressure * volume_at(angle) / (gas_constant * intake_temperature);
        energy = mass * cv * intake_temperature;
        head.reset(450);
        piston.reset(500);
        liner.reset(400);
        observe();
    }

    void step(double /*time*/, double size, const Drift& drift) {
        const long parts = parts_of(size, longest_substep);
        intake_flow = exhaust_flow = 0;
        const double substep = size / static_cast<double>(parts);
        for (long part = 0; part < parts; ++part) {
            const double middle = (static_cast<double>(part) + 0.5) * substep;
            advance(substep, {drift.at(speed, middle), drift.at(spark_advance, middle),
                              drift.at(intake_pressure, middle), drift.at(exhaust_pressure, middle)});
        }
        intake_flow /= static_cast<double>(parts);
        exhaust_flow /= static_cast<double>(parts);
        observe();
    }

    static double wrapped(double at) { return at - 4 * pi * std::floor(at / (4 * pi)); }

    /// How far the piston is below top dead centre.
    static double travel_at(double at) {
        const double sideways = crank * std::sin(at);
        return crank * (1 - std::cos(at)) + rod - std::sqrt(rod * rod - sideways * sideways);
    }

    [[nodiscard]] double volume_at(double at) const {
        return piston_area * (2 * crank / (compression_ratio - 1) + travel_at(at));
    }

    /// The share of its full area that a valve has, this far after it opened.
    static double lift(double since) {
        return since > 0 && since < valve_period ? std::sin(pi / valve_period * since) : 0;
    }

    [[nodiscard]] double burnt_at(double at) const {
        const double progress = limited((at - ignition_angle) / burn_angle, 0, 2);
        return 1 - std::exp(-5 * progress * progress * progress);
    }

    /// Steps the three coatings, and returns the power that the gas loses to them.
    double cool(const Gas& gas, double volume, double crank_speed, double size) {
        const double mean_piston_speed = 2 * crank * std::abs(crank_speed) / pi;
        const double transfer = 130 * std::pow(volume, -0.06) * std::pow(gas.temperature, -0.4) *
                                std::pow(gas.pressure / 1e5 * (mean_piston_speed + 1.4), 0.8);
        const auto heat = [&](Coating& coating, double area, double exposed) {
            const double flux = exposed * transfer * (gas.temperature - coating.surface());
            coating.conduct(flux, size);
            return area * flux;
        };
        // What the uncovered part of the liner takes is spread over all of it.
        const double height = 2 * crank * compression_ratio / (compression_ratio - 1);
        return heat(head, piston_area, 1) + heat(piston, piston_area, 1) +
               heat(liner, pi * bore * height, volume / (piston_area * height));
    }

    void advance(double size, const Given& given) {
        if (angle < valve_period) ignition_angle = 2 * pi - given.spark_advance;
        const double next_angle = angle + given.speed * size;
        const double volume = volume_at(angle);
        const Gas gas{(heat_ratio - 1) * energy / volume, energy / (mass * cv)};

        const double in = nozzle_flow(6e-4 * lift(angle), {given.intake_pressure, intake_temperature}, gas);
        const double out = nozzle_flow(5e-4 * lift(angle + valve_period - 4 * pi), gas,
                                       {given.exhaust_pressure, exhaust_temperature});
        const double enthalpy_flow = cp * (in * (in > 0 ? intake_temperature : gas.temperature) -
                                           out * (out > 0 ? gas.temperature : exhaust_temperature));

        // The trapezoidal rule for the work on the piston, so that compression and expansion cancel.
        const double next_volume = volume_at(next_angle);
        const double half_work = (heat_ratio - 1) * (next_volume - volume) / 2;
        const double gained = size * (enthalpy_flow - cool(gas, volume, given.speed, size)) +
                              mass * heat_of_charge * (burnt_at(next_angle) - burnt_at(angle));
        energy = (energy * (1 - half_work / volume) + gained) / (1 + half_work / next_volume);
        mass += size * (in - out);
        angle = wrapped(next_angle);
        intake_flow += in;
        exhaust_flow += out;
    }

    void observe() {
        pressure = (heat_ratio - 1) * energy / volume_at(angle);
        temperature = energy / (mass * cv);
        head_temperature = head.surface();
        const double sideways = crank * std::sin(angle);
        const double lever =
            sideways * (1 + crank * std::cos(angle) / std::sqrt(rod * rod - sideways * sideways));
        torque = (pressure - ambient_pressure) * piston_area * lever;
    }
};

}  // namespace muwarp::examples::engine
