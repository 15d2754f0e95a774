#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "muwarp/options.hpp"
#include "muwarp/simulation.hpp"

namespace muwarp {
namespace detail {
class ProgramLaunch;
}

/// A program's start, between reading the flags and making the simulation; see Program::launch.
class Launch {
public:
    Launch(const Launch&) = delete;
    Launch& operator=(const Launch&) = delete;
    virtual ~Launch() = default;

    /// As the flags have set them. Changes count until `simulation` is called, and must be the same on
    /// every rank.
    virtual Options& options() = 0;
    /// Whether a flag, such as "--end", was on the command line.
    [[nodiscard]] virtual bool given(const std::string& flag) const = 0;
    [[nodiscard]] virtual std::uint32_t rank() const = 0;
    [[nodiscard]] virtual std::uint32_t ranks() const = 0;
    /// This rank's share of the cores that it may use.
    [[nodiscard]] virtual std::uint32_t cores() const = 0;
    /// Writes the file that a flag from Program::output names, whole or not at all. Call it on one rank.
    virtual void write(const std::string& flag, std::string_view contents) const = 0;
    /// The first call makes it.
    virtual Simulation& simulation() = 0;

private:
    friend class detail::ProgramLaunch;
    Launch() = default;
};

/// A simulation's command line: the common flags, the model's own, progress, summary and exit status.
class Program {
public:
    /// `defaults` hold where no flag says otherwise.
    explicit Program(std::string description, const Options& defaults = {});
    Program(const Program&) = delete;
    Program& operator=(const Program&) = delete;
    ~Program();

    /// Each adds a flag, such as "--nodes", whose default is the present `value`. The variable must
    /// outlive `run`. Checkpoints store its value. A time is not negative, and a whole number of ticks.
    void flag(const std::string& name, std::uint64_t& value, const std::string& help, std::uint64_t least = 0,
              std::uint64_t most = UINT64_MAX);
    /// The same for an integer of any other type. A value that it cannot hold is refused.
    template <std::integral Integer>
    void flag(const std::string& name, Integer& value, const std::string& help,
              std::type_identity_t<Integer> least = std::numeric_limits<Integer>::min(),
              std::type_identity_t<Integer> most = std::numeric_limits<Integer>::max()) {
        integer_flag(
            name, help, least, most, [&value] { return detail::Wide{value}; },
            [&value](detail::Wide read) { value = static_cast<Integer>(read); });
    }
    void flag(const std::string& name, double& value, const std::string& help,
              double least = std::numeric_limits<double>::lowest(),
              double most = std::numeric_limits<double>::max());
    void flag(const std::string& name, Time& value, const std::string& help);
    void flag(const std::string& name, std::string& value, const std::string& help,
              const std::vector<std::string>& choices = {});
    /// A switch, which takes no value.
    void flag(const std::string& name, bool& value, const std::string& help);
    /// A flag that may be given many times. Its values replace the default ones.
    void flag(const std::string& name, std::vector<std::string>& values, const std::string& help);
    /// A flag that names a file for Launch::write. A path that cannot be written is refused at the start.
    void output(const std::string& name, std::string& path, const std::string& help);
    /// The one argument that is no flag: the path of the model's file. A resumed run may leave it out, or
    /// say where the file is now.
    void argument(const std::string& name, std::string& path, const std::string& help, bool required = true);
    /// Puts the flags that follow under a heading in --help. Unless they are `stored`, checkpoints leave
    /// them out, which is right for those that do not bear on the result.
    void section(const std::string& heading, bool stored = true);
    /// Adds flags to show under "Examples" in --help.
    void example(const std::string& flags);

    /// Reads the flags, calls `model` to declare the simulation, runs it to the end unless `model` did,
    /// and reports. Returns the exit status: 0 done, 1 failed, 2 bad input, 3 stopped by a signal.
    /// A crash in a safe event ends the program of its signal. With several ranks a failure does not return,
    /// but ends them all.
    int run(int argc, const char* const* argv, const std::function<void(Simulation&)>& model);
    /// The same, for a model that decides on options, such as one that is read from a file. If `model` makes
    /// no simulation, nothing runs.
    int launch(int argc, const char* const* argv, const std::function<void(Launch&)>& model);
    /// In place of those two, for a simulation within an application, which runs it and reports. It has one
    /// rank, takes no signals and shows no progress. Mistakes throw an InputError. `arguments` begin with the
    /// program's name. `wants_stop` stands for SIGINT, and is asked often and from any thread. The program
    /// must outlive the launch.
    std::unique_ptr<Launch> embed(const std::vector<std::string>& arguments,
                                  std::function<bool()> wants_stop);

private:
    class Impl;

    void integer_flag(const std::string& name, const std::string& help, detail::Wide least, detail::Wide most,
                      std::function<detail::Wide()> get, std::function<void(detail::Wide)> set);

    std::unique_ptr<Impl> impl_;
};

/// As --summary writes it.
std::string to_json(const Summary& summary);

}  // namespace muwarp
