#include "support/command.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include <nlohmann/json.hpp>

namespace support {

Scratch::Scratch() {
    std::string pattern = std::filesystem::temp_directory_path() / "muwarp-test-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make a temporary folder");
    path_ = pattern;
}

Scratch::~Scratch() {
    std::error_code unused;
    std::filesystem::remove_all(path_, unused);
}

std::string read_file(const std::filesystem::path& path) {
    std::ostringstream text;
    text << std::ifstream(path).rdbuf();
    return text.str();
}

Outcome run(const std::string& command) {
    const Scratch scratch;
    std::ofstream(scratch.file("command")) << command << '\n';
    const std::string line = "timeout -s KILL 240 bash '" + scratch.file("command") + "' >'" +
                             scratch.file("out") + "' 2>'" + scratch.file("err") + "' </dev/null";
    const int status = std::system(line.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read_file(scratch.file("out")),
            read_file(scratch.file("err"))};
}

std::string mpirun(int ranks, const std::string& binding) {
    return "env " MUWARP_MPI_ENVIRONMENT " '" MUWARP_MPIEXEC "' " + binding + " -np " +
           std::to_string(ranks) + ' ';
}

Summarised run_with_summary(const std::string& command) {
    const Scratch scratch;
    Summarised result{run(command + " --summary '" + scratch.file("summary.json") + "'"), {}, {}};
    const std::string text = read_file(scratch.file("summary.json"));
    if (text.empty()) return result;
    const auto fields = nlohmann::json::parse(text);
    result.digest = fields.at("digest");
    for (const auto& [name, value] : fields.items()) {
        if (value.is_number()) result.numbers[name] = value;
    }
    return result;
}

}  // namespace support
