#include "parameters.hpp"

#include <cmath>

#include <muwarp/errors.hpp>

namespace phold {

void add_workload_flags(muwarp::Program& program, Parameters& p) {
    program.flag("--lps", p.lps, "Processes in all", 1, 1'000'000'000);
    program.flag("--events-per-lp", p.events_per_lp, "Events that each process starts with");
    program.flag("--remote", p.remote, "Chance that an event goes to a process drawn from the topology", 0,
                 1);
    program.flag("--lookahead", p.lookahead, "Least delay of an event");
    program.flag("--mean", p.mean, "Mean of the exponential part of the delay");
    program.flag("--quantum", p.quantum, "Round timestamps up to a multiple of this, so that events tie");
}

void check_times(const Parameters& parameters, const muwarp::Options& options) {
    if (parameters.lookahead == muwarp::Time{} && parameters.mean == muwarp::Time{}) {
        throw muwarp::InputError("--lookahead and --mean are both 0, so time would never pass");
    }
    // A draw of more than 60 means has a chance below 1e-26.
    const double longest =
        parameters.lookahead.seconds() + (60 * parameters.mean.seconds()) + parameters.quantum.seconds();
    const double range = muwarp::Time::from_ticks(INT64_MAX, options.time_digits).seconds();
    if (options.end.seconds() + longest >= range) {
        throw muwarp::InputError(
            "--end, --lookahead, --mean and --quantum together reach past the range of time, " +
            std::to_string(std::llround(range)));
    }
}

}  // namespace phold
