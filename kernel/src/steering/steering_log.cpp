#include "steering/steering_log.hpp"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <sstream>
#include <utility>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "engine/collectives.hpp"
#include "files/earlier_file.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {

SteeringLog::SteeringLog(std::string path) : path_(std::move(path)), file_(path_, std::ios::app) {
    if (!file_)
        throw InputError(fmt::format("--steering-log: cannot write '{}': {}", path_, std::strerror(errno)));
}

void SteeringLog::start_afresh() {
    if (!std::filesystem::is_regular_file(path_) || std::filesystem::is_empty(path_)) return;
    set_aside(path_, "--steering-log");
    *this = SteeringLog(path_);
}

void SteeringLog::add(const LoggedCommand& entry, Time time, bool changes_result) {
    file_
        << fmt::format(
               R"({{"number":{},"time":{},"tick":{},"depth":{},"after_driver":{},"replay":{},"command":{}}})",
               entry.number, time.seconds(), entry.cut.time, entry.cut.depth(), entry.after_driver,
               changes_result, entry.command)
        << '\n'
        << std::flush;
    if (!file_)
        throw RunError(fmt::format("--steering-log: cannot write '{}': {}", path_, std::strerror(errno)));
}

std::vector<LoggedCommand> read_steering_log(const std::string& path, World& world) {
    std::ostringstream all;
    on_rank_zero(world, [&] {
        const std::ifstream file(path);
        if (!file || std::filesystem::is_directory(path))
            throw InputError(fmt::format("--replay: cannot read '{}'", path));
        all << file.rdbuf();
    });
    std::istringstream lines(world.broadcast(all.str()));
    std::vector<LoggedCommand> entries;
    std::size_t number = 0;
    for (std::string line; std::getline(lines, line);) {
        ++number;
        if (line.find_first_not_of(" \t\r") == std::string::npos) continue;
        try {
            const auto fields = nlohmann::ordered_json::parse(line);
            LoggedCommand entry{fields.at("number"),
                                Key::make(fields.at("tick"), fields.at("depth"), INT8_MIN, 0, 0),
                                fields.at("after_driver"), fields.at("command").dump()};
            while (!entries.empty() && entries.back().number >= entry.number) entries.pop_back();
            if (!entries.empty() && entry.cut < entries.back().cut)
                throw std::invalid_argument("it is before the one above");
            if (fields.at("replay").get<bool>()) entries.push_back(std::move(entry));
        } catch (const std::exception& error) {
            throw InputError(fmt::format("--replay: {}:{}: this is no line of a steering log: {}", path,
                                         number, error.what()));
        }
    }
    return entries;
}

}  // namespace muwarp::detail
