#pragma once

#include <span>
#include <vector>

#include "run/run_plan.hpp"
#include "system/dependencies.hpp"

namespace muwarp::cosim {

/// An instance's part of a block: it sets some inputs, and then reads some outputs.
struct Visit {
    InstanceId instance = 0;
    std::vector<const InputPlan*> input_plans{};
    std::vector<const OutputPlan*> output_plans{};
    InputGroup inputs{};
    OutputGroup outputs{};
    /// It is made once, with the final values of all that its outputs depend on.
    bool is_final = false;
};

/// All instances at one time, between which values can be passed without a step.
class Exchange {
public:
    /// The outputs from which inputs are filled.
    virtual Cells sample(InstanceId id) = 0;
    /// Fills the inputs of all visits, and only then makes them. It skips an instance that takes no part.
    /// Throws a RunError if one fails.
    virtual void make(std::span<const Visit* const> visits) = 0;
    /// Called before a loop is solved. It leaves a first guess in the samples.
    virtual void enter_loop(std::span<const Visit* const> /*visits*/) {}
    /// One that is within a step holds its outputs.
    [[nodiscard]] virtual bool takes_part(InstanceId /*id*/) const { return true; }
    /// See Instance::get_directional_derivative. Returns false if that is not to be had.
    virtual bool differentiate(InstanceId /*id*/, const Batch& /*unknowns*/, const Batch& /*knowns*/,
                               std::span<const double> /*seed*/, std::span<double> /*change*/) {
        return false;
    }

protected:
    ~Exchange() = default;
};

/// Its outputs are all that are read, or only those that feed an input.
Network network_of(const RunPlan& plan, bool all_outputs);

/// By instance.
std::vector<Visit> visits_of(const RunPlan& plan, const Block& block);

std::vector<const Visit*> addresses_of(const std::vector<Visit>& visits);

/// For a message: the first few, in quotes.
std::string list_of(const RunPlan& plan, std::span<const Port> ports);

}  // namespace muwarp::cosim
