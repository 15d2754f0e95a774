#pragma once

#include <functional>
#include <string>

#include "muwarp/program.hpp"
#include "program/command_line.hpp"
#include "study/farm.hpp"

namespace muwarp::detail {

/// The files of a study as a whole. Those that other flags name are written once for each replication.
struct StudyPaths {
    explicit StudyPaths(CommandLine& flags);

    std::string summary;
    std::string output;
    std::string checkpoint;
};

/// Runs one replication, in a fork of the program whose rank had `share`. It changes `flags` to those of a
/// run of its own.
study::Fate run_replica(CommandLine& flags, Share share, const std::function<void(Launch&)>& model,
                        const study::Job& job, const study::Child::Tell& tell);

}  // namespace muwarp::detail
