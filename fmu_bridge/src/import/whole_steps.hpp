#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "import/local_instance.hpp"

namespace muwarp::cosim {

/// A Co-Simulation instance of FMI 1 or 2, which takes each step in one call.
class WholeSteps final : public LocalInstance {
public:
    WholeSteps(std::shared_ptr<const Package> package, const InstanceOptions& given);

    Finish step(double time, double size, bool final) override;
    /// The same calls as any instance makes, but with none of them virtual.
    Finish run(const Cycle& cycle) override;
    void extrapolate(const Batch& inputs, std::span<const double> terms) override;

private:
    Finish end_of_discarded_step(double planned_end);
    /// Nothing if the FMU cannot tell.
    template <class T>
    std::optional<T> ask(const Function<abi::StatusKind, T*>& function, abi::StatusKind kind);

    /// Only one of the two is bound.
    Function<double, double, char> do_step1_;
    Function<double, double, int> do_step2_;
    Function<abi::StatusKind, int*> boolean_status_;
    Function<abi::StatusKind, double*> real_status_;
    Function<const abi::Reference*, std::size_t, const int*, const double*> set_derivatives_;
    std::vector<int> orders_;
    std::vector<double> derivatives_;
};

}  // namespace muwarp::cosim
