#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <vector>

namespace muwarp::cosim {

/// A program that runs beside this one, with no shell and no input.
class Command {
public:
    struct Outcome {
        bool started;
        bool succeeded;
        /// All that it has printed, or why it did not start.
        std::string output;
    };

    /// The first word is looked for in PATH.
    Command(std::vector<std::string> words, const std::filesystem::path& folder);
    Command(const Command&) = delete;
    Command& operator=(const Command&) = delete;
    ~Command();

    [[nodiscard]] const std::vector<std::string>& words() const { return words_; }
    Outcome wait();

private:
    std::vector<std::string> words_;
    int output_;
    int error_ = 0;
    pid_t process_ = 0;
};

/// Empty if it is not set.
std::string environment_value(const char* name);

}  // namespace muwarp::cosim
