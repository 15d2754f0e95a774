#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "driving/cosimulation.hpp"
#include "muwarp/fmu_run.hpp"

namespace muwarp::cosim {

/// How a driver reads and writes variables by name between steps, whether or not the plan has cells for them.
/// Mistakes throw an InputError.
class Probes {
public:
    /// A value as it was passed to an FMU.
    struct Change {
        Port port;
        Values values;
    };

    Probes(System& system, Cosimulation& run) : system_(system), run_(run) {}

    /// Throws a RunError if the FMU fails.
    const FmuSignal& read(std::string_view name);
    void write(std::string_view name, double value);
    void write(std::string_view name, std::string_view text);
    void write(const Change& change);

    /// FMI forbids a get after a set, so a value waits until its FMU has a step that starts before `until`.
    /// Those that are passed on are added to `log`, unless that is null.
    void pass_on(Ticks until, std::vector<Change>* log);
    /// For a branch: what waits in its parent, and the inputs that an FMU might leave out of its state.
    void inherit(const Probes& parent);

private:
    struct Writer {
        Port port;
        Batch batch;
        /// Where the plan has a cell for it.
        std::optional<Slot> cell{};
        Values values{};
        bool waits = false;
    };
    struct Reader {
        Port port;
        WordMap map;
        Batch batch;
        /// In the samples, if they have it.
        std::optional<Slot> sampled{};
        FmuSignal signal{};
    };

    [[nodiscard]] Batch batch_for(Port port) const;
    Reader& reader(std::string_view name);
    Writer& writer(Port port);
    void let_wait(Writer& writer);

    System& system_;
    Cosimulation& run_;
    std::map<std::string, Reader, std::less<>> readers_;
    /// Those that have been given a value.
    std::map<Port, Writer> writers_;
    /// The scalar reals among them.
    std::map<std::string, Writer*, std::less<>> reals_;
    std::vector<Writer*> waiting_;
};

}  // namespace muwarp::cosim
