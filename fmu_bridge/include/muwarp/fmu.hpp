#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "muwarp/context.hpp"
#include "muwarp/simulation.hpp"

/// FMUs as processes of a simulation. Link to muwarp::fmu.
namespace muwarp {

/// The event that a process gets from FmuSystem::watch.
struct FmuOutput {
    /// What `watch` returned.
    std::uint64_t watch = 0;
    double value = 0;
};

/// Lets handlers set one input of an FMU. It is a plain value, which a process may keep in its state.
class FmuInput {
public:
    FmuInput() = default;

    /// The FMU holds `value` from its first step that starts at or after the event's time; an event with no
    /// delay comes after a step at the same time. Throws if the input's type cannot hold it.
    void send(Context& context, Time delay, double value) const;

    /// The same from the driver, for the selected clone.
    void send(Simulation& simulation, Time time, double value) const;

    bool operator==(const FmuInput&) const = default;
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& index_;
    }

private:
    friend class FmuSystem;
    explicit FmuInput(std::uint64_t index) : index_(index) {}

    std::uint64_t index_ = UINT64_MAX;
};

/// What a model description says of a variable, in the words of FMI 3.
struct FmuVariable {
    /// As the system names it.
    std::string name;
    /// Such as "input", "output" or "parameter". An SSP system's own connector is a "connector".
    std::string causality{};
    std::string variability{};
    /// Such as "Float64".
    std::string type{};
    std::string unit{};
    /// The one that has been set, or else the FMU's: an entry for each element, or one for all, or none.
    std::vector<std::string> start{};
    std::string description{};
    /// Empty for a scalar.
    std::vector<std::uint64_t> shape{};
};

/// A system of FMUs to run beside a model's own processes, or with an FmuRun. A variable is named
/// INSTANCE.VARIABLE, or for a system read from one .fmu just VARIABLE. Every rank makes the same calls, and
/// must be able to read the files. A call that cannot be right throws an InputError.
class FmuSystem {
public:
    FmuSystem();
    /// From an .fmu, an .ssp, an .ssd, an OspSystemStructure.xml, or a folder that holds one.
    explicit FmuSystem(const std::filesystem::path& path);
    /// A copy shares the unpacked FMUs, so two do not `add` at the same time.
    FmuSystem(const FmuSystem& other);
    FmuSystem& operator=(const FmuSystem& other);
    FmuSystem(FmuSystem&& other) noexcept;
    FmuSystem& operator=(FmuSystem&& other) noexcept;
    ~FmuSystem();

    /// With a step of zero it takes the system's, or else the one that the FMU suggests.
    void add(const std::string& instance, const std::filesystem::path& fmu, Time step = {});
    void connect(const std::string& output, const std::string& input);
    /// A start value, as `--set` takes it.
    void set(const std::string& variable, const std::string& value);
    void set(const std::string& variable, double value);
    /// Records the variables that match, in place of every output.
    void record(const std::string& pattern);
    /// An input signal, as a column of --input is. `values` has all elements for the first time, then those
    /// for the next, and so on.
    void feed(const std::string& variable, std::vector<double> seconds, std::vector<double> values);

    [[nodiscard]] std::vector<FmuVariable> variables() const;
    /// As --describe prints it.
    [[nodiscard]] std::string describe() const;

    /// For a scalar that is no text. It has no other source.
    FmuInput input(const std::string& variable);
    /// Sends `process` an FmuOutput with a scalar's value at the start, and at each communication point at
    /// which it has changed. Returns 0 for the first watch, 1 for the next, and so on.
    std::uint64_t watch(const std::string& variable, ProcessId process);

    /// Adds a process for each FMU, and initialises them. This starts the simulation, so it follows every
    /// other declaration. The FMUs run to the simulation's end, which must be given. Nothing may follow it.
    void start(Simulation& simulation);

private:
    friend class FmuRun;
    struct Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace muwarp
