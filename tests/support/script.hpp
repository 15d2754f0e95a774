#pragma once

#include <cstdint>
#include <ostream>
#include <set>
#include <string>
#include <vector>

#include <muwarp/simulation.hpp>

/// Random models that run both on the kernel and on the oracle.
namespace script {

/// Times are in whole ticks of one unit, so that ties are common.
struct Script {
    struct Cast {
        int count = 1;
        int lookahead = 0;
        muwarp::Mode mode = muwarp::Mode::optimistic;
        muwarp::Rollback rollback = muwarp::Rollback::copy;
    };

    std::uint64_t seed = 1;
    std::vector<Cast> casts;
    /// How many events each process starts off, all descendants included.
    int energy = 30;
    /// A delay is the lookahead plus up to this much.
    int spread = 20;
    /// Negative for none.
    int end = -1;
    /// Times at which the driver sends an event and changes some states.
    std::vector<int> cuts{};

    // Chances for each event, in percent.
    int no_delay = 0;
    int fan_out = 0;
    int large_payload = 0;
    int retract = 0;
    int publish = 0;
    int spawn = 0;
    int retire = 0;
    int log = 0;
    // In thousandths.
    int stop = 0;
    int fail = 0;

    /// Handlers often throw in a state that the sequential run never reaches.
    bool fragile = false;
    /// So many percent of the pairs of processes have a link, with a delay of `shortest_link` or a little
    /// more.
    int links = 0;
    int shortest_link = 1;
    muwarp::Ties ties = muwarp::Ties::sender;
    /// Each process draws from so many named streams, besides its own.
    int streams = 0;
};

std::ostream& operator<<(std::ostream& out, const Script& script);

/// All that a run shows of itself.
struct Transcript {
    /// The log, which ends with every process's final state, and the answers that the driver got.
    std::vector<std::string> lines;
    /// "process P at time T" if the run failed. Nothing below holds then.
    std::string failure;
    std::uint64_t committed = 0;
    /// The sum of what commit actions reported, on this rank.
    std::uint64_t commit_sum = 0;
    std::uint64_t tied = 0;
};

struct Expected {
    Transcript transcript;
    std::set<std::uint64_t> states;
};

Expected run_oracle(const Script& script);

/// Sets the end, seed, ties and resolution.
muwarp::Options options_for(const Script& script, muwarp::Options options);
Transcript run_kernel(const Script& script, const Expected& expected, muwarp::Simulation& simulation);

/// Empty if they agree.
std::string first_difference(const Transcript& expected, const Transcript& actual);

}  // namespace script
