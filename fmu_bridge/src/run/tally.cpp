#include "run/tally.hpp"

#include <algorithm>

#include "run/fingerprint.hpp"

namespace muwarp::cosim {
namespace {

double share_of(const Summary& summary, std::string_view use) {
    const auto found = std::ranges::find(summary.time_shares, use, &Summary::Figures::value_type::first);
    return found != summary.time_shares.end() ? found->second : 0;
}

// The kernel's advice names types and calls, which the user of a system of FMUs cannot change.
std::string advice_on(const Summary& summary, const RunPlan& plan,
                      const std::vector<InstanceTally>& tallies) {
    const double betting = share_of(summary, "saving_state") + share_of(summary, "undoing");
    if (betting > 0.3)
        return fmt::format("saving and restoring the FMUs takes {:.0f}% of the time: try --sync conservative",
                           100 * betting);
    const std::string& dearest =
        plan.wirings[static_cast<std::size_t>(std::ranges::max_element(tallies, {}, &InstanceTally::seconds) -
                                              tallies.begin())]
            .name;
    if (const double waiting = share_of(summary, "waiting");
        waiting > 0.4 && summary.threads * summary.ranks > 1)
        return fmt::format(
            "workers wait for {:.0f}% of the time: the steps are too light or too uneven to be shared by so "
            "many; '{}' takes longest",
            100 * waiting, dearest);
    if (const double fmus = share_of(summary, "handlers"); fmus > 0.85)
        return fmt::format(
            "the FMUs take {:.0f}% of the time, most of all '{}': try a longer --step, or --adaptive",
            100 * fmus, dearest);
    return {};
}

}  // namespace

// A lone thread spends the rest on passing values. Several are used only where that is little beside waiting.
void share_time_without_kernel(Summary& summary, const std::vector<InstanceTally>& tallies) {
    double seconds = 0;
    for (const InstanceTally& tally : tallies) seconds += tally.seconds;
    const double fmus = std::min(seconds / (summary.wall_seconds * summary.threads), 1.0);
    const double waiting = summary.threads > 1 ? 1 - fmus : 0;
    summary.time_shares = {{"handlers", fmus},
                           {"saving_state", 0},
                           {"undoing", 0},
                           {"kernel", 1 - fmus - waiting},
                           {"waiting", waiting}};
    summary.choices.clear();
}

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
    const bool is_paced = std::ranges::count(summary.fields, "deadlines", &Summary::Field::name) > 0;
    summary.advice = summary.wall_seconds > 0.05 && !is_paced ? advice_on(summary, plan, tallies) : "";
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
