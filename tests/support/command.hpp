#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>

namespace support {

/// A folder that is removed with all that it holds.
class Scratch {
public:
    Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch();

    [[nodiscard]] std::string file(const std::string& name) const { return path_ / name; }

private:
    std::filesystem::path path_;
};

std::string read_file(const std::filesystem::path& path);

struct Outcome {
    int status = 0;
    std::string out;
    std::string err;
};

/// Runs a shell command. One that hangs is killed, and has status 137.
Outcome run(const std::string& command);

/// The start of a command that runs on several ranks.
std::string mpirun(int ranks, const std::string& binding = "--bind-to none");

/// A program's run, with the fields of its --summary.
struct Summarised : Outcome {
    std::string digest;
    std::map<std::string, double> numbers;
};

Summarised run_with_summary(const std::string& command);

}  // namespace support
