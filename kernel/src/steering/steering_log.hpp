#pragma once

#include <cstdint>
#include <fstream>
#include <string>
#include <vector>

#include "engine/kernel.hpp"

namespace muwarp::detail {

/// One line of a steering log.
struct LoggedCommand {
    /// How many commands had changed the result before it.
    std::uint64_t number = 0;
    Key cut;
    /// The driver had had its turn at that cut.
    bool after_driver = false;
    std::string command;
};

/// Appends a line for each command, and flushes it. Throws InputError at first, and RunError later.
class SteeringLog {
public:
    explicit SteeringLog(std::string path);

    /// Moves an earlier run's log to PATH.old.
    void start_afresh();
    void add(const LoggedCommand& entry, Time time, bool changes_result);

private:
    std::string path_;
    std::ofstream file_;
};

/// The commands that change the result, by number. Those that a resumed run has written over are left out.
std::vector<LoggedCommand> read_steering_log(const std::string& path, World& world);

}  // namespace muwarp::detail
