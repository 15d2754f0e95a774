#pragma once

#include <cmath>

/// A petrol engine of two litres and four cylinders on a dynamometer. One ideal gas stands for both air and
/// exhaust.
namespace muwarp::examples::engine {

constexpr double duration = 0.5;

constexpr double gas_constant = 287;
constexpr double heat_ratio = 4.0 / 3;
constexpr double cv = gas_constant / (heat_ratio - 1);
constexpr double cp = cv + gas_constant;

constexpr double ambient_pressure = 1e5;
constexpr double intake_temperature = 300;
constexpr double exhaust_temperature = 1000;

struct Gas {
    double pressure;
    double temperature;
};

/// Isentropic mass flow from `a` to `b` through an effective area: negative if it goes the other way.
inline double nozzle_flow(double area, const Gas& a, const Gas& b) {
    // Choked below (6/7)^4. Linear near equal pressures, where the slope would be infinite.
    constexpr double choked = 1296.0 / 2401;
    constexpr double nearly_equal = 0.98;
    const bool forward = a.pressure >= b.pressure;
    const Gas& from = forward ? a : b;
    const double ratio = (forward ? b : a).pressure / from.pressure;
    const double r = std::fmin(std::fmax(ratio, choked), nearly_equal);
    // The powers of r are 2 / heat_ratio and 1 + 1 / heat_ratio.
    const double root = std::sqrt(r);
    const double shape = std::sqrt(8 * r * root * (1 - std::sqrt(root)));
    const double taper = std::fmin(1, (1 - ratio) / (1 - nearly_equal));
    const double flow = area * from.pressure / std::sqrt(gas_constant * from.temperature) * shape * taper;
    return forward ? flow : -flow;
}

}  // namespace muwarp::examples::engine
