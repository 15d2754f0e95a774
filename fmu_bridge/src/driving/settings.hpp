#pragma once

#include <string>
#include <vector>

#include "muwarp/program.hpp"
#include "system/system.hpp"

namespace muwarp::cosim {

/// The flags of muwarp-cosim. An empty text is one that was not given.
struct Settings {
    std::string system;
    std::string start;
    std::string step;
    double tolerance = 0;
    std::string interface;
    std::vector<std::string> assignments;
    std::vector<std::string> inputs;
    std::string scenario;
    std::vector<std::string> record;
    std::string record_every;
    std::string log_config;
    std::vector<std::string> clones;
    std::string clone_at;
    bool solve_loops = false;
    unsigned extrapolate = 0;
    double adaptive = 0;
    std::string max_step;

    std::string fmu_log = "warning";
    std::vector<std::string> isolate;
    double step_timeout = 0;

    bool describe = false;
    std::string master = "kernel";
    bool step_constraint = false;
    bool feedthrough = false;
    std::vector<std::string> delays;
    double exact = 0;
    std::string schedule;
    std::string save_schedule;
    std::string save_dot;

    [[nodiscard]] bool prefers_model_exchange() const { return interface == "model-exchange"; }
};

/// The command line of muwarp-cosim, with what it fills in.
struct Flags {
    Flags();

    Settings settings;
    Program program;
};

/// Refuses flags that the master cannot follow.
void check_flags(const Settings& settings, Launch& launch);

/// Refuses flags that cannot go with the coupling that the flags or the system's file ask for.
void check_coupling(const Settings& settings, Launch& launch, const System& system);

/// Reads every file that the flags name beside the system, and applies the flags to it.
void apply_flags(const Settings& settings, Launch& launch, System& system);

}  // namespace muwarp::cosim
