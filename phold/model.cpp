#include "model.hpp"

#include <cmath>
#include <string>

#include <muwarp/errors.hpp>

#include "process.hpp"

namespace phold {
namespace {

using muwarp::Rollback;

// Each factor is checked as it comes in, so that the message names the one that is too much.
void check_memory(const muwarp::Simulation& simulation, const Parameters& parameters) {
    constexpr double process_bytes = 72;
    constexpr double event_bytes = 40;
    constexpr double parcel_bytes = 112;
    const auto processes = static_cast<double>(parameters.lps);
    const double events = processes * static_cast<double>(parameters.events_per_lp);
    double bytes = processes * process_bytes;
    simulation.require_memory(bytes, "--lps");
    bytes += events * event_bytes;
    simulation.require_memory(bytes, "--lps times --events-per-lp");
    bytes += processes * static_cast<double>(parameters.state_bytes);
    simulation.require_memory(bytes, "--lps times --state-bytes");
    if (parameters.payload_bytes > 0)
        bytes += events * (parcel_bytes + static_cast<double>(parameters.payload_bytes));
    simulation.require_memory(bytes, "--lps times --events-per-lp times --payload-bytes");
}

template <class P>
void add_processes(muwarp::Simulation& simulation, const Parameters& parameters) {
    const auto optimistic = static_cast<std::uint64_t>(
        std::llround(parameters.optimistic_fraction * static_cast<double>(parameters.lps)));
    simulation.add<P>(optimistic, {.lookahead = parameters.lookahead, .mode = muwarp::Mode::optimistic});
    simulation.add<P>(parameters.lps - optimistic,
                      {.lookahead = parameters.lookahead, .mode = muwarp::Mode::conservative});
}

template <Rollback how>
void add_with(muwarp::Simulation& simulation, const Parameters& parameters) {
    if (parameters.state_bytes > 0) {
        add_processes<Process<how, true>>(simulation, parameters);
    } else {
        add_processes<Process<how, false>>(simulation, parameters);
    }
}

}  // namespace

void declare(muwarp::Simulation& simulation, const Parameters& parameters) {
    check_times(parameters, simulation.options());
    check_memory(simulation, parameters);

    const double rounds =
        parameters.work_ns > 0 ? parameters.work_ns * busy::measure_rounds_per_nanosecond() : 0;
    simulation.share(
        Setting{parameters, Topology(parameters.topology, parameters.lps, simulation.options().seed),
                static_cast<std::uint64_t>(rounds), static_cast<std::uint64_t>(rounds * parameters.skew)});
    simulation.accept("token", {}, [](std::span<const double> /*values*/) { return Token{}; });
    if (parameters.rollback == "periodic") {
        add_with<Rollback::periodic>(simulation, parameters);
    } else if (parameters.rollback == "incremental") {
        add_with<Rollback::incremental>(simulation, parameters);
    } else if (parameters.rollback == "reverse") {
        add_with<Rollback::reverse>(simulation, parameters);
    } else {
        add_with<Rollback::copy>(simulation, parameters);
    }
}

void branch(muwarp::Simulation& simulation, const Parameters& parameters) {
    const std::uint64_t last = parameters.only_clone.value_or(parameters.clones - 1);
    if (last >= parameters.clones) throw muwarp::InputError("--only-clone must be less than --clones");
    if (parameters.clones > parameters.lps) throw muwarp::InputError("--clones must be at most --lps");
    if (parameters.clones > 1 && parameters.clone_at >= simulation.options().end)
        throw muwarp::InputError("--clone-at must be before --end");
    if (last == 0 || !simulation.run_until(parameters.clone_at)) return;
    for (std::uint64_t clone = parameters.only_clone.value_or(1); clone <= last; ++clone) {
        if (!parameters.only_clone) simulation.select(simulation.branch());
        simulation.send(clone, parameters.clone_at, Token{clone});
    }
}

}  // namespace phold
