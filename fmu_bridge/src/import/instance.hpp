#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "description/shapes.hpp"
#include "import/log.hpp"
#include "packages/package.hpp"

namespace muwarp::cosim {

/// Variables of one type, which one call gets or sets.
struct Batch {
    /// Their cells lie together, in order.
    Slot slot;
    /// See Description::is_eventful.
    bool eventful = false;
    std::vector<VariableId> variables{};
    std::vector<abi::Reference> references{};
    /// The positions of those with a negated alias.
    std::vector<std::uint32_t> negated{};
    /// They are plain doubles, which the FMU reads or writes in their cells.
    bool is_direct = false;

    /// Gives the variable the next cells.
    void add(const Description& description, VariableId id, std::uint32_t elements);
};

Batch batch_of(const Description& description, VariableId id, Slot slot);

struct Experiment {
    double start = 0;
    std::optional<double> stop;
    std::optional<double> tolerance;
};

/// If an FMU has finished its simulation, the time that it reached.
using Finish = std::optional<double>;

/// All of an ordinary step: inputs are set, the FMU steps, and outputs are read.
struct Cycle {
    std::span<const Batch> inputs;
    ConstCells given;
    double time;
    double size;
    bool final;
    std::span<const Batch> outputs;
    Cells sample;
};

/// An FMI call did not succeed.
class FmuError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The FMU could not take a step, and may take a shorter one once an earlier state is restored.
class Discard : public FmuError {
public:
    using FmuError::FmuError;
};

inline constexpr double never = std::numeric_limits<double>::infinity();

/// As far as an FMU tells of its events, which those of Model Exchange or with FMI 3's event mode do.
struct EventTimes {
    /// Of use only if it is within the step just taken.
    double last = -never;
    /// A time event, or the tick of a timed clock.
    double next = never;
};

struct InstanceOptions {
    LogLevel log_level = LogLevel::warning;
    /// `extrapolate` may be called.
    bool extrapolates = false;
};

/// A copy of an instance's state, and of what the importer keeps beside it.
struct SavedState {
    /// Null if it holds none. Only the instance that has filled it knows what else it means.
    abi::State handle = nullptr;
    Values kept;
    MessageCounts messages{};
};

/// An FMU that takes steps, whatever its version and interface, and wherever it runs. The calls may run the
/// FMU's code, so they belong under a Guard, on one thread at a time, in this order: `instantiate`, start
/// values, `enter_initialization`, gets and sets, `exit_initialization`, steps, `close`. They throw FmuError.
/// FMI 1 has no initialisation mode: it computes nothing before `exit_initialization`.
class Instance {
public:
    Instance() = default;
    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;
    virtual ~Instance() = default;

    virtual void instantiate(const std::string& name) = 0;
    /// Structural parameters are set while this is on.
    virtual void configure(bool on) = 0;
    virtual void enter_initialization(const Experiment& experiment) = 0;
    virtual void exit_initialization() = 0;
    virtual void get(const Batch& batch, Cells cells) = 0;
    /// As one request, if the instance is in another process.
    virtual void get_all(std::span<const Batch> batches, Cells cells) {
        for (const Batch& batch : batches) get(batch, cells);
    }
    virtual void set(const Batch& batch, ConstCells cells) = 0;
    /// `final` promises that no state from before `time` will be restored. An FMU that has finished can only
    /// be read and closed. Throws Discard.
    virtual Finish step(double time, double size, bool final) = 0;
    /// Nothing is read if the FMU finishes.
    virtual Finish run(const Cycle& cycle) {
        for (const Batch& batch : cycle.inputs) set(batch, cycle.given);
        const Finish finish = step(cycle.time, cycle.size, cycle.final);
        if (!finish) get_all(cycle.outputs, cycle.sample);
        return finish;
    }
    /// Terminates and frees it, as far as its state allows.
    virtual void close() = 0;
    /// No call reaches the FMU after this.
    virtual void abandon() = 0;
    [[nodiscard]] virtual bool is_abandoned() const = 0;

    /// In the next step, inputs that `can_extrapolate` follow polynomials. `terms` has the values that were
    /// just set for the batch's cells, then their first derivatives, and so on. An FMU may keep derivatives,
    /// so an input that has had them needs them before every step, if only as zeros.
    virtual void extrapolate(const Batch& inputs, std::span<const double> terms) = 0;
    /// After a step, of continuous reals, up to Description::output_derivative_order.
    virtual void get_output_derivatives(const Batch& outputs, int order, std::span<double> derivatives) = 0;
    /// How the cells of `unknowns` change as those of `knowns` change by `seed`. It needs
    /// Description::directional_derivatives.
    virtual void get_directional_derivative(const Batch& unknowns, const Batch& knowns,
                                            std::span<const double> seed, std::span<double> change) = 0;
    /// Until the next step, gets may follow sets. An FMU that has a mode for that enters it.
    virtual void allow_feedthrough() = 0;
    [[nodiscard]] virtual EventTimes event_times() = 0;

    /// For those that can. `save` reuses a state that it has filled before.
    virtual void save(SavedState& state) = 0;
    virtual void restore(const SavedState& state) = 0;
    virtual void release(SavedState& state) = 0;
    /// All in `kept`, with the FMU's own bytes as the last text.
    virtual Values serialize() = 0;
    virtual void deserialize(Values all) = 0;
};

/// Whether the variable is an input that can follow a polynomial within a step.
bool can_extrapolate(const Description& description, VariableId id);

/// Loads the binary into this process, and runs none of its functions. Throws InputError.
std::unique_ptr<Instance> load_instance(std::shared_ptr<const Package> package, const Shapes& shapes,
                                        const InstanceOptions& options = {});

}  // namespace muwarp::cosim
