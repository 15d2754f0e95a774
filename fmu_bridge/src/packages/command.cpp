#include "packages/command.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

namespace muwarp::cosim {

Command::Command(std::vector<std::string> words, const std::filesystem::path& folder)
    : words_(std::move(words)), output_(memfd_create("output", MFD_CLOEXEC)) {
    if (output_ < 0) {
        error_ = errno;
        return;
    }
    // The program starts in another folder.
    std::string program = words_.front();
    if (program.find('/') != std::string::npos) program = std::filesystem::absolute(program);
    std::vector<char*> arguments{program.data()};
    for (std::size_t i = 1; i < words_.size(); ++i) arguments.push_back(words_[i].data());
    arguments.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output_, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_, STDERR_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
    error_ = posix_spawnp(&process_, program.c_str(), &actions, nullptr, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error_ != 0) process_ = 0;
}

Command::~Command() {
    if (process_ != 0) wait();
    if (output_ >= 0) close(output_);
}

Command::Outcome Command::wait() {
    if (error_ != 0) return {false, false, std::generic_category().message(error_)};
    int status = 0;
    while (waitpid(process_, &status, 0) < 0 && errno == EINTR) {
    }
    process_ = 0;
    std::string output(static_cast<std::size_t>(std::max<off_t>(lseek(output_, 0, SEEK_END), 0)), '\0');
    if (pread(output_, output.data(), output.size(), 0) < 0) output.clear();
    return {true, status == 0, std::move(output)};
}

std::string environment_value(const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr ? value : "";
}

}  // namespace muwarp::cosim
