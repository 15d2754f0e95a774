#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <muwarp/muwarp.hpp>

namespace support {

struct Cue {
    std::int64_t value = 0;
};

/// A process that does what a test's lambda says, so that each test need not define a type.
struct Puppet {
    using Act = std::function<void(muwarp::Context&, Puppet&, Cue)>;

    std::int64_t memory = 0;
    muwarp::EventHandle handle;

    void on(muwarp::Context& context, const Cue& cue) { context.shared<Act>()(context, *this, cue); }
};

inline void add_puppets(muwarp::Simulation& sim, std::uint64_t count, muwarp::Time lookahead,
                        Puppet::Act act) {
    sim.share(std::move(act));
    sim.add<Puppet>(count, {.lookahead = lookahead, .name = "puppets"});
}

/// Runs to the end, and returns the log as "time process text".
inline std::vector<std::string> run_for_log(muwarp::Simulation& sim) {
    std::vector<std::string> lines;
    sim.on_log([&](muwarp::Time time, muwarp::ProcessId process, std::string_view text) {
        lines.push_back(to_string(time) + ' ' + std::to_string(process) + ' ' + std::string(text));
    });
    sim.run();
    return lines;
}

}  // namespace support
