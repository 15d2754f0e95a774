#pragma once

#include <array>
#include <cstddef>

namespace muwarp::examples::engine {

/// A ceramic thermal barrier on cooled metal. It stores so little heat that its surface follows the gas
/// within a cycle. Heat is conducted across it, on a uniform grid from the surface inwards.
class Coating {
public:
    void reset(double metal) {
        metal_ = metal;
        nodes_.fill(metal);
    }

    [[nodiscard]] double surface() const { return nodes_[0]; }

    /// One implicit Euler step with `flux` W/m2 into the surface. Conductivity lags by a step, which leaves
    /// a tridiagonal system.
    void conduct(double flux, double size) {
        const double rise = size / (heat_capacity * spacing);
        // After elimination, node i is nodes_[i] + carried[i] * (node i + 1).
        std::array<double, count> carried;
        double outer = 0;
        double outer_carried = 0;
        double supplied = rise * flux;
        for (std::size_t i = 0; i < count; ++i) {
            // The surface node has half a cell.
            const double cell = i == 0 ? 0.5 : 1;
            const double next = i + 1 < count ? nodes_[i + 1] : metal_;
            const double inner = rise / spacing * conductivity((nodes_[i] + next) / 2);
            const double pivot = 1 / (cell + inner + outer * (1 - outer_carried));
            nodes_[i] = (cell * nodes_[i] + supplied) * pivot;
            carried[i] = outer_carried = inner * pivot;
            supplied = inner * nodes_[i];
            outer = inner;
        }
        double next = metal_;
        for (std::size_t i = count; i-- > 0;) next = nodes_[i] += carried[i] * next;
    }

private:
    static constexpr std::size_t count = 80;
    static constexpr double spacing = 150e-6 / count;
    /// J/(m3 K).
    static constexpr double heat_capacity = 1.5e6;
    /// W/(m K).
    static double conductivity(double temperature) { return 0.6 + 4e-4 * temperature; }

    double metal_ = 0;
    std::array<double, count> nodes_{};
};

}  // namespace muwarp::examples::engine
