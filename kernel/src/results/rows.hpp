#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "files/hdf5.hpp"

/// The rows of a results file. Checkpoints store the first three as they are here; docs/files.md
/// describes them all.
namespace muwarp::detail {

/// The program that runs a simulation, and its model's flags with their values.
struct Origin {
    std::string program;
    std::map<std::string, std::string> flags;
};

struct SeriesRow {
    double time;
    std::uint64_t tick;
    std::uint64_t process;
    std::uint64_t series;
    double value;

    static std::vector<hdf5::Column> columns();
};

struct TraceRow {
    double time;
    std::uint64_t tick;
    std::uint64_t process;
    std::uint64_t sender;
    std::uint64_t event_type;

    static std::vector<hdf5::Column> columns();
};

struct TimelineRow {
    double wall_seconds;
    double lbts;
    double events_per_second;
    double efficiency;
    double window;

    static std::vector<hdf5::Column> columns();
};

/// What workers, groups and processes have in common.
struct Load {
    std::uint64_t processed_events = 0;
    std::uint64_t committed_events = 0;
    std::uint64_t rolled_back_events = 0;
    std::uint64_t anti_messages = 0;
    double seconds_per_event = 0;
    std::uint64_t memory_bytes = 0;
};

struct WorkerRow {
    std::uint64_t worker;
    std::uint64_t rank;
    std::uint64_t processes;
    std::uint64_t remote_events;
    double busy_seconds;
    Load load;

    static std::vector<hdf5::Column> columns();
};

struct GroupRow {
    std::uint64_t group = 0;
    std::uint64_t processes = 0;
    Load load;

    static std::vector<hdf5::Column> columns();
};

struct ProcessRow {
    std::uint64_t process;
    std::uint64_t group;
    std::uint64_t worker;
    Load load;

    static std::vector<hdf5::Column> columns();
};

}  // namespace muwarp::detail
