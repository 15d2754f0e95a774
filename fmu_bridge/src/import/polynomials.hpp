#pragma once

#include <span>
#include <vector>

#include "import/instance.hpp"

namespace muwarp::cosim {

/// The course of some inputs within one step, for FMUs that are given values rather than derivatives.
class Polynomials {
public:
    /// See Instance::extrapolate.
    void add(const Batch& inputs, std::span<const double> terms);
    void clear() {
        references_.clear();
        terms_.clear();
        ends_.clear();
        vary_ = false;
    }
    [[nodiscard]] bool empty() const { return references_.empty(); }
    /// Whether any is more than a constant.
    [[nodiscard]] bool vary() const { return vary_; }
    [[nodiscard]] const std::vector<abi::Reference>& references() const { return references_; }
    /// The values as the FMU takes them, this long after the step's start. Valid until the next call.
    std::span<const double> at(double elapsed);

private:
    std::vector<abi::Reference> references_;
    /// Each element's value and derivatives, which end where `ends_` says.
    std::vector<double> terms_;
    std::vector<std::size_t> ends_;
    std::vector<double> values_;
    bool vary_ = false;
};

}  // namespace muwarp::cosim
