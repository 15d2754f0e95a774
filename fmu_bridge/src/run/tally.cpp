#include "run/tally.hpp"

#include <algorithm>

#include "run/fingerprint.hpp"

namespace muwarp::cosim {

void add_fmu_seconds(Summary& summary, const RunPlan& plan, const std::vector<InstanceTally>& tallies) {
    Summary::Figures seconds;
    for (InstanceId id = 0; id < tallies.size(); ++id)
        seconds.emplace_back(plan.wirings[id].name, tallies[id].seconds);
    summary.fields.push_back({"fmu_seconds", std::move(seconds)});
}

void add_coupling_error(Summary& summary, const RunPlan& plan, const std::vector<CouplingError>& errors) {
    const auto has_estimate = [](const Wiring& wiring) {
        return std::ranges::any_of(wiring.gauges.all(), &Gauges::Gauge::is_continuous);
    };
    if (std::ranges::none_of(plan.wirings, has_estimate)) return;
    const auto worst = std::ranges::max_element(errors, {}, &CouplingError::share);
    summary.fields.push_back({"coupling_error", worst->share});
    if (worst->share == 0) return;
    const Wiring& wiring = plan.wirings[static_cast<std::size_t>(worst - errors.begin())];
    summary.fields.push_back({"coupling_connection", wiring.gauges.all()[worst->gauge].connection});
    summary.fields.push_back({"coupling_time", plan.timing.seconds(worst->time)});
    summary.fields.push_back({"coupling_jump", worst->jump});
}

void count_steps_as_events(Summary& summary, const RunPlan& plan, const std::vector<InstanceTally>& tallies) {
    Fingerprint digest;
    summary.committed_events = summary.rolled_back_events = 0;
    for (const InstanceTally& tally : tallies) {
        digest.add(tally.digest);
        digest.add(tally.steps);
        summary.committed_events += tally.steps;
        summary.rolled_back_events += tally.undone_steps;
    }
    summary.processed_events = summary.committed_events + summary.rolled_back_events;
    summary.events_per_second = static_cast<double>(summary.committed_events) / summary.wall_seconds;
    // An FMU's state cannot be seen, so its outputs stand for it under every master.
    std::erase_if(summary.fields,
                  [](const Summary::Field& field) { return field.name == "state_digest_omits"; });
    summary.digest = summary.state_digest = fmt::format("{:016x}", digest.value());
    // Steps need no events, and an FMU that stops in its last step has not cut the run short.
    if (!summary.ended_by.empty() && summary.ended_by != "signal")
        summary.ended_by = summary.time < plan.timing.time(plan.timing.end) ? "stop" : "end";
    if (summary.time != Time::never()) summary.time += plan.table.origin;
}

}  // namespace muwarp::cosim
