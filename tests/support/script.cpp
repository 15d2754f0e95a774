#include "support/script.hpp"

#include <algorithm>
#include <sstream>

#include <muwarp/errors.hpp>

#include "support/actor.hpp"
#include "support/oracle.hpp"

namespace script {
namespace {

Time end_of(const Script& script) {
    return script.end < 0 ? Time::never() : ticks(script.end);
}

}  // namespace

std::ostream& operator<<(std::ostream& out, const Script& script) {
    out << "{.seed = " << script.seed << ", .casts = {";
    for (const Script::Cast& cast : script.casts) {
        out << '{' << cast.count << ", " << cast.lookahead << ", Mode(" << static_cast<int>(cast.mode)
            << "), Rollback(" << static_cast<int>(cast.rollback) << ")}, ";
    }
    out << "}, .energy = " << script.energy << ", .spread = " << script.spread << ", .end = " << script.end
        << ", .cuts = {";
    for (const int cut : script.cuts) out << cut << ", ";
    return out << "}, .no_delay = " << script.no_delay << ", .fan_out = " << script.fan_out
               << ", .large_payload = " << script.large_payload << ", .retract = " << script.retract
               << ", .publish = " << script.publish << ", .spawn = " << script.spawn
               << ", .retire = " << script.retire << ", .log = " << script.log << ", .stop = " << script.stop
               << ", .fail = " << script.fail << ", .fragile = " << script.fragile
               << ", .links = " << script.links << ", .shortest_link = " << script.shortest_link
               << ", .ties = Ties(" << static_cast<int>(script.ties) << "), .streams = " << script.streams
               << '}';
}

Expected run_oracle(const Script& script) {
    Expected expected;
    std::atomic<std::uint64_t> commit_sum = 0;
    oracle::Simulation simulation(options_for(script, {}));
    try {
        perform<oracle::Context, oracle::Handle>({&script, &expected.states, nullptr, &commit_sum},
                                                 simulation, expected.transcript);
        expected.transcript.committed = simulation.committed();
        expected.transcript.tied = simulation.tied();
    } catch (const oracle::Failure& failure) {
        expected.transcript.failure =
            "process " + std::to_string(failure.process) + " at time " + to_string(failure.time);
    }
    return expected;
}

muwarp::Options options_for(const Script& script, muwarp::Options options) {
    options.end = end_of(script);
    options.seed = script.seed;
    options.ties = script.ties;
    options.time_digits = 0;
    return options;
}

Transcript run_kernel(const Script& script, const Expected& expected, muwarp::Simulation& simulation) {
    Transcript transcript;
    std::atomic<std::uint64_t> commit_sum = 0;
    try {
        perform<muwarp::Context, muwarp::EventHandle>(
            {&script, nullptr, script.fragile ? &expected.states : nullptr, &commit_sum}, simulation,
            transcript);
        const muwarp::Summary summary = simulation.summary();
        transcript.committed = summary.committed_events;
        transcript.tied = summary.tied_events;
    } catch (const muwarp::RunError& error) {
        // "process 3 (Type) at time 7, handling Event: cause"
        const std::string message = error.what();
        if (!message.ends_with("a failure in the script")) throw;
        const std::size_t at = message.find(" at time ");
        transcript.failure =
            message.substr(0, message.find(" (")) + message.substr(at, message.find(',', at) - at);
    }
    return transcript;
}

std::string first_difference(const Transcript& expected, const Transcript& actual) {
    std::ostringstream out;
    const auto [one, other] = std::ranges::mismatch(expected.lines, actual.lines);
    if (expected.failure != actual.failure) {
        out << "the failure is '" << actual.failure << "', not '" << expected.failure << "'";
    } else if (expected.lines != actual.lines) {
        out << "line " << one - expected.lines.begin() << " is '"
            << (other == actual.lines.end() ? "" : *other) << "', not '"
            << (one == expected.lines.end() ? "" : *one) << "'";
    } else if (expected.committed != actual.committed) {
        out << actual.committed << " events committed, not " << expected.committed;
    } else if (expected.tied != actual.tied) {
        out << actual.tied << " events tied, not " << expected.tied;
    } else if (expected.commit_sum != actual.commit_sum) {
        out << "other commit actions ran";
    }
    return out.str();
}

}  // namespace script
