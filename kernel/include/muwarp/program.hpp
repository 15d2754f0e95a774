#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "muwarp/options.hpp"
#include "muwarp/simulation.hpp"

namespace muwarp {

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
    void flag(const std::string& name, double& value, const std::string& help,
              double least = std::numeric_limits<double>::lowest(),
              double most = std::numeric_limits<double>::max());
    void flag(const std::string& name, Time& value, const std::string& help);
    void flag(const std::string& name, std::string& value, const std::string& help,
              const std::vector<std::string>& choices = {});
    /// Adds flags to show under "Examples" in --help.
    void example(const std::string& flags);

    /// Reads the flags, calls `model` to declare the simulation, runs it to the end unless `model` did,
    /// and reports. Returns the exit status: 0 done, 1 failed, 2 bad input, 3 stopped by a signal.
    /// With several ranks a failure does not return, but ends them all.
    int run(int argc, const char* const* argv, const std::function<void(Simulation&)>& model);

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace muwarp
