#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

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

/// A system of FMUs to run beside a model's own processes. A variable is named INSTANCE.VARIABLE, or for a
/// system read from one .fmu just VARIABLE. Every rank makes the same calls, and must be able to read the
/// files. A call that cannot be right throws an InputError.
class FmuSystem {
public:
    FmuSystem();
    /// From an .fmu, an .ssp, an .ssd, an OspSystemStructure.xml, or a folder that holds one.
    explicit FmuSystem(const std::filesystem::path& path);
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

    /// For a scalar that is no text. It has no other source.
    FmuInput input(const std::string& variable);
    /// Sends `process` an FmuOutput with a scalar's value at the start, and at each communication point at
    /// which it has changed. Returns 0 for the first watch, 1 for the next, and so on.
    std::uint64_t watch(const std::string& variable, ProcessId process);

    /// Adds a process for each FMU, and initialises them. This starts the simulation, so it follows every
    /// other declaration. The FMUs run to the simulation's end, which must be given. Nothing may follow it.
    void start(Simulation& simulation);

private:
    struct Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace muwarp
