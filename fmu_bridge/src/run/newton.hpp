#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace muwarp::cosim {

/// As many equations as unknowns. Their functions may throw.
class Equations {
public:
    /// All zero at a solution.
    virtual void residuals(std::span<const double> unknowns, std::span<double> result) = 0;
    /// At the unknowns that `residuals` last had. `result` is by columns, and starts as zeros.
    virtual void jacobian(std::span<const double> unknowns, std::span<double> result) = 0;

protected:
    ~Equations() = default;
};

/// Newton's method with a line search, by KINSOL.
class Newton {
public:
    explicit Newton(std::size_t size);
    Newton(const Newton&) = delete;
    Newton& operator=(const Newton&) = delete;
    ~Newton();

    /// Moves `unknowns` from a guess as near to a solution as it can. The caller judges whether that is one.
    /// `scales` has the typical size of each unknown, which is that of its residual too.
    void improve(Equations& equations, std::span<double> unknowns, std::span<const double> scales);

private:
    struct Kinsol;
    std::unique_ptr<Kinsol> kinsol_;
};

}  // namespace muwarp::cosim
