#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "muwarp/fmu.hpp"

/// Runs a system of FMUs within an application, as muwarp-cosim does. Link to muwarp::cosim.
namespace muwarp {

/// The values of one variable, row after row. See SignalTable for their form.
struct FmuSignal {
    SignalTable::Column column;
    std::vector<std::uint64_t> numbers{};
    std::vector<std::string> texts{};

    /// One of `numbers`, whatever its type.
    [[nodiscard]] double number(std::size_t index = 0) const;
};

/// What --output would hold.
struct FmuResults {
    /// Of the rows.
    std::vector<Time> times{};
    std::vector<FmuSignal> signals{};
};

/// One run of an FmuSystem. Its calls come from one thread at a time. They throw an InputError for a mistake,
/// which changes nothing, and a RunError once an FMU has failed, which leaves the rows up to that time.
///
/// It starts no MPI. For the length of a call, or of a quick succession of calls, it handles the signals of a
/// crash, and passes on those that are not an FMU's. It leaves all others alone.
class FmuRun {
public:
    /// `flags` are those of muwarp-cosim, a word each. `wants_stop` is asked often during a call, from any of
    /// its threads. The FMUs are initialised by the first call that needs them.
    explicit FmuRun(const FmuSystem& system, const std::vector<std::string>& flags = {},
                    std::function<bool()> wants_stop = {});
    FmuRun(FmuRun&& other) noexcept;
    FmuRun& operator=(FmuRun&& other) noexcept;
    /// Abandons a run that has not ended.
    ~FmuRun();

    /// Takes the steps that start before `time`, which is from `now` to `end`. Steps that vary land on it.
    /// Returns whether the run can go on. `wants_stop` makes it return early, and ends a run that has a flag
    /// that needs the kernel master.
    bool advance(Time time);
    [[nodiscard]] Time now() const;
    [[nodiscard]] Time end() const;

    /// One row, which is valid until the next call: the value at its FMU's latest communication point, or the
    /// one that has been written since. Within a step, only outputs and what is recorded can be read.
    const FmuSignal& read(std::string_view variable);
    /// To an input or a tunable parameter that has no other source. The FMU holds the value from its first
    /// step that starts at or after `now`.
    void write(std::string_view variable, double value);
    /// The same for any type, as --set takes it.
    void write(std::string_view variable, std::string_view value);

    /// A run with the same past and its own future, which writes no files. It starts from the FMUs'
    /// serialised states, or where that cannot be done, by taking the steps so far again.
    FmuRun branch();

    /// Runs to the end, terminates the FMUs and writes the files. Returns false if `wants_stop` has cut it
    /// short, as a signal does the program.
    bool finish();
    /// The same, with `now` for the end.
    void stop();
    /// Ends it at once. Its files say that it is incomplete, and earlier ones are kept.
    void abandon();

    /// The latest row is added once no step can change it. The clones are those of --clone.
    [[nodiscard]] const FmuResults& results(CloneId clone = 0) const;
    /// Once the run has been finished or stopped.
    [[nodiscard]] const std::optional<Summary>& summary() const;
    [[nodiscard]] const std::vector<Clone>& clones() const;

private:
    class Impl;
    explicit FmuRun(std::unique_ptr<Impl> impl);

    std::unique_ptr<Impl> impl_;
};

}  // namespace muwarp
