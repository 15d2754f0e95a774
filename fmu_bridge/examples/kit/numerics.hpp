#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

namespace muwarp::examples {

using std::numbers::pi;

inline double limited(double value, double low, double high) {
    if (value < low) return low;
    return value > high ? high : value;
}

/// Into how many equal parts a step must be cut so that none is longer than `longest`, give or take rounding.
inline long parts_of(double size, double longest) {
    return 1 + static_cast<long>(size / longest * (1 - 1e-6));
}

/// Advances x' = slope(x) by the classical Runge-Kutta method, in parts no longer than `longest`.
template <std::size_t N, class Slope>
std::array<double, N> runge_kutta(std::array<double, N> x, double size, double longest, Slope slope) {
    const long parts = parts_of(size, longest);
    const double h = size / static_cast<double>(parts);
    const auto along = [&x](const std::array<double, N>& direction, double distance) {
        std::array<double, N> moved = x;
        for (std::size_t i = 0; i < N; ++i) moved[i] += distance * direction[i];
        return moved;
    };
    for (long part = 0; part < parts; ++part) {
        const auto k1 = slope(x);
        const auto k2 = slope(along(k1, h / 2));
        const auto k3 = slope(along(k2, h / 2));
        const auto k4 = slope(along(k3, h));
        for (std::size_t i = 0; i < N; ++i) x[i] += h / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
    }
    return x;
}

/// The share of its distance to a held input that a first-order lag covers in a step.
inline double settled_share(double size, double time_constant) {
    return -std::expm1(-size / time_constant);
}

}  // namespace muwarp::examples
